// Command manual serves the simulated model that made the output in the README and the guides, so
// that they can be followed with no key and no download. It knows their files and no others.
package main

import (
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"github.com/semframe/semframe/sem/semtest"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:8089", "listen at this `HOST:PORT`")
	flag.Parse()
	listener, err := net.Listen("tcp", *addr)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("A SIMULATED model, for the manual's files alone. In another shell:\n\nexport OPENAI_BASE_URL=http://%s/v1\n", listener.Addr())
	server := &http.Server{Handler: semtest.New(knowledge()), ReadTimeout: time.Minute}
	log.Fatal(server.Serve(listener))
}

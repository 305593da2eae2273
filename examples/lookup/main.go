// Command lookup serves lookups in a table over HTTP, by a saved rule and with no model.
//
//	lookup [-addr HOST:PORT] TABLE RULE
//
// POST /match takes rows as JSON, one object or a list, and answers with their matches and scores.
// POST /add takes rows for the table, which last until the program ends. Nothing checks who is asking.
package main

import (
	"flag"
	"fmt"
	"log"
	"mime"
	"net/http"
	"os"
	"time"

	"github.com/semframe/semframe/frame"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:8080", "listen at this `HOST:PORT`")
	if flag.Parse(); flag.NArg() != 2 {
		fmt.Fprintln(os.Stderr, "usage: lookup [-addr HOST:PORT] TABLE RULE")
		os.Exit(2)
	}
	matcher, err := frame.NewMatcher(frame.Read(flag.Arg(0)), flag.Arg(1))
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("listening at %s", *addr)
	server := &http.Server{Addr: *addr, Handler: handler(matcher), ReadTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServe())
}

func handler(matcher *frame.Matcher) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("POST /match", withRows(func(w http.ResponseWriter, rows frame.Frame) error {
		w.Header().Set("Content-Type", "application/json")
		return matcher.Match(rows).Encode(w, "json")
	}))
	mux.Handle("POST /add", withRows(func(_ http.ResponseWriter, rows frame.Frame) error { return matcher.Add(rows) }))
	return mux
}

// withRows reads a request's rows. It takes JSON alone, which a page on another site cannot make a browser send.
func withRows(serve func(http.ResponseWriter, frame.Frame) error) http.HandlerFunc {
	const mostBytes = 1 << 20
	return func(w http.ResponseWriter, r *http.Request) {
		if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
			http.Error(w, "send Content-Type: application/json", http.StatusUnsupportedMediaType)
		} else if err := serve(w, frame.Parse(http.MaxBytesReader(w, r.Body, mostBytes), "json")); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
		}
	}
}

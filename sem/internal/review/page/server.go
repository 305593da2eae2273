package page

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
)

// Store keeps the cases and verdicts of a served page.
type Store interface {
	// Content returns the cases and their version, or nil if the caller has that version.
	Content(have string) (content *Content, version string, err error)
	// Judge returns once the verdict is stored.
	Judge(Judgement) (Receipt, error)
	// Check is called every second, and before the server stops.
	Check() error
}

// Judgement is a verdict, and the one that the page showed before. Either is nil for none.
type Judgement struct {
	Key     string   `json:"key"`
	Was     []string `json:"was"`
	Verdict []string `json:"verdict"`
}

// Receipt has the versions of the content before a verdict and after it.
type Receipt struct {
	Before string `json:"before"`
	After  string `json:"after"`
}

// ErrChanged is for a judgement whose page did not show the verdict that it would replace.
var ErrChanged = errors.New("this case got another verdict meanwhile, in the sheet or in another tab; answer again to replace that")

// Server serves a page to those who have its URL.
type Server struct {
	URL string

	store  Store
	token  string
	server *http.Server
	// finished is done once the reviewer has finished or the server is closed.
	finished context.Context
	finish   context.CancelFunc
	stop     func() error
}

// Serve listens on a free port of the loopback address. name is what the page calls the store.
func Serve(store Store, name string) (*Server, error) {
	html, err := render("served.js", "'self'", map[string]string{"name": name})
	if err != nil {
		return nil, err
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &Server{store: store, token: rand.Text()}
	s.URL = "http://" + listener.Addr().String() + "/" + s.token + "/"
	s.finished, s.finish = context.WithCancel(context.Background())
	s.stop = sync.OnceValue(func() error {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		if s.server.Shutdown(ctx) != nil { // a browser opens connections that it may never use
			_ = s.server.Close() // Check waits for a verdict that is being written
		}
		return s.store.Check()
	})

	mux := http.NewServeMux()
	mux.HandleFunc("GET /{token}/{$}", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(html) })
	mux.HandleFunc("GET /{token}/cases", s.cases)
	mux.HandleFunc("POST /{token}/verdict", s.verdict)
	mux.HandleFunc("POST /{token}/finish", func(w http.ResponseWriter, _ *http.Request) {
		if err := s.store.Check(); err == nil {
			s.finish()
		} else {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	})
	s.server = &http.Server{Handler: s.guard(mux), ReadHeaderTimeout: time.Minute}
	go func() {
		defer s.finish()
		_ = s.server.Serve(listener) // it retries what can pass, so it ends only with the listener
	}()
	go s.watch()
	return s, nil
}

func (s *Server) watch() {
	for tick := time.Tick(time.Second); ; {
		select {
		case <-tick:
			_ = s.store.Check() // the page shows the error when it next asks
		case <-s.finished.Done():
			_ = s.stop() // Close returns it
			return
		}
	}
}

// Wait returns once the reviewer has finished or ctx has ended, and closes the server.
func (s *Server) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
	case <-s.finished.Done():
	}
	return s.Close()
}

// Close stops the server.
func (s *Server) Close() error {
	s.finish()
	return s.stop()
}

// guard lets in only the page itself. Another site can send requests to the loopback address, also
// under its own name. The port is not checked, so that a tunnel may change it.
func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, origin := (&url.URL{Host: r.Host}).Hostname(), r.Header.Get("Origin")
		token, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		if host != "localhost" && !net.ParseIP(host).IsLoopback() || origin != "" && origin != "http://"+r.Host ||
			subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1 {
			http.Error(w, "open the address that the review printed", http.StatusForbidden)
			return
		}
		for name, value := range map[string]string{"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Frame-Options": "DENY"} {
			w.Header().Set(name, value)
		}
		next.ServeHTTP(w, r)
	})
}

func (s *Server) cases(w http.ResponseWriter, r *http.Request) {
	content, version, err := s.store.Content(r.FormValue("have"))
	reply(w, struct {
		Content *Content `json:"content"`
		Version string   `json:"version"`
	}{content, version}, err)
}

func (s *Server) verdict(w http.ResponseWriter, r *http.Request) {
	const largest = 1 << 20
	var j Judgement
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, largest)).Decode(&j); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	receipt, err := s.store.Judge(j)
	reply(w, receipt, err)
}

func reply[Answer any](w http.ResponseWriter, answer Answer, err error) {
	if err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer) // the page has gone
}

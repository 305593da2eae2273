package sem

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/semframe/semframe/sem/internal/review"
	"github.com/semframe/semframe/sem/internal/review/page"
)

// ReviewServer shows a review sheet in a browser on this machine.
type ReviewServer struct {
	// URL is the page's address. It holds a token, so whoever has it can read and judge the cases.
	URL string

	server *page.Server
}

// ServeReview serves a .csv or .xlsx sheet that [Pairs.Review] or [Rows.Review] wrote, on a free port
// of the loopback address, and returns at once. It needs neither the tables nor a model.
//
// Each verdict is in the sheet before the page moves on, and is kept nowhere else. The sheet may be
// edited, or written again by Review, while it is served.
func ServeReview(path string) (*ReviewServer, error) {
	sheet, err := review.Open(path)
	if err != nil {
		return nil, fmt.Errorf("review: %w", err)
	}
	server, err := page.Serve(sheet, filepath.Base(path))
	if err != nil {
		return nil, fmt.Errorf("review: %w", err)
	}
	return &ReviewServer{server.URL, server}, nil
}

// Wait returns once the reviewer has pressed Finish, ctx has ended or Close is called, and stops
// the server. Its error is that of Close.
func (s *ReviewServer) Wait(ctx context.Context) error { return s.server.Wait(ctx) }

// Close stops the server. It fails if the sheet can no longer be read.
func (s *ReviewServer) Close() error { return s.server.Close() }

package edge

import (
	"context"
	"io"
	"log/slog"
)

// newLogger logs one JSON line an event, in UTC, with the id of the task in the context.
func newLogger(out io.Writer) *slog.Logger {
	return slog.New(taskHandler{slog.NewJSONHandler(out, nil)})
}

type taskHandler struct{ slog.Handler }

func (h taskHandler) Handle(ctx context.Context, record slog.Record) error {
	record.Time = record.Time.UTC()
	if t := taskOf(ctx); t != nil {
		record.AddAttrs(slog.String("requestId", t.id))
	}
	return h.Handler.Handle(ctx, record)
}

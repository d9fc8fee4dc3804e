package d1store

import (
	"fmt"
	"time"

	"curfew/session"
)

// Counting reads, and bills, every row counted. So a small total is counted for each page, and a large one or
// a lower bound is remembered for a while by the isolate, or until someone revokes through it. The rows of a
// page are always read afresh.
const (
	largeTotal    = 5000
	totalLife     = time.Minute
	maxRemembered = 64
)

type total struct {
	count        int
	isLowerBound bool
	at           time.Time
}

func totalKey(parts ...any) string { return fmt.Sprintf("%#v", parts) }

// rememberedTotal returns the zero total if there is none.
func (s *Store) rememberedTotal(key string) total {
	if t := s.totals[key]; time.Since(t.at) < totalLife {
		return t
	}
	return total{}
}

func (s *Store) rememberTotal(key string, extent session.Extent) {
	delete(s.totals, key)
	if extent.Total < largeTotal && !extent.IsLowerBound {
		return
	}
	if len(s.totals) >= maxRemembered {
		clear(s.totals)
	}
	s.totals[key] = total{count: extent.Total, isLowerBound: extent.IsLowerBound, at: time.Now()}
}

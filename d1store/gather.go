package d1store

// Going down a list's order suits a filter that many rows pass. The rows of one that few pass, such as
// a small tenant, are better gathered through the filter's own index and then sorted.

import (
	"context"
	"strconv"
)

// fewRows is the most that a bounded page gathers for one part, and fewMembers the most members that it goes through.
const fewRows, fewMembers = 1500, 700

// A filter is a condition that the index of the order does not serve.
type filter struct {
	test string
	// looksUp is set if the test reads other rows.
	looksUp bool
	// gather, if set, is the same condition in a form that another index serves. via follows the table's name.
	gather, via string
	// isFew tests whether gathering would read few rows. With "" it always does.
	isFew      string
	isGathered bool
}

// gathering is a filter that an index serves as it is, for few rows.
func gathering(test string) filter { return filter{test: test, gather: test} }

// byRowNumber is a filter whose rows are among those that a select numbers. column is the table's row number.
func byRowNumber(column, test, numbers string) filter {
	return filter{test: test, gather: column + ` in (` + numbers + `) and ` + test, via: `not indexed`, isFew: atMost(fewRows, numbers)}
}

// atMost is true if a select has up to n / :divisor rows, and reads no further to find out.
func atMost(n int, rows string) string {
	most := `cast(` + strconv.Itoa(n) + ` / :divisor as integer)`
	return `(select count(*) from (` + rows + ` limit ` + most + ` + 1)) <= ` + most
}

// hasFew is atMost for the rows of a table that meet a condition.
func hasFew(table, condition string) string {
	return atMost(fewRows, `select 1 from `+table+` where `+condition)
}

const tenantsMembers = `select 1 from {member} m where {m.organizationId} = :tenant`

// ifFewMembers is a test that goes through the members of :tenant, or false if they are too many for that.
func ifFewMembers(test string) string {
	return `iif(` + atMost(fewMembers, tenantsMembers) + `, ` + test + `, false)`
}

// inTenantAsText is inTenant for a column of Curfew's, whose index would not serve an app's integer ids.
const inTenantAsText = ` in (select cast({m.userId} as text) from {member} m where {m.organizationId} = :tenant)`

func (pt part) gathered() *filter {
	for i := range pt.filters {
		if pt.filters[i].isGathered {
			return &pt.filters[i]
		}
	}
	return nil
}

// gatherAlways chooses a filter of the part whose rows are always few, and reports whether there is one.
func (pt part) gatherAlways() bool {
	for i := range pt.filters {
		pt.filters[i].isGathered = false
	}
	for i, f := range pt.filters {
		if f.gather != "" && f.isFew == "" {
			pt.filters[i].isGathered = true
			return true
		}
	}
	return false
}

// gatherUnless is for a list that is counted whole, where gathering costs no more than the count does.
func (l *listing) gatherUnless(isLong bool) {
	for _, pt := range l.parts {
		if pt.gatherAlways() || isLong {
			continue
		}
		for i, f := range pt.filters {
			if f.gather != "" {
				pt.filters[i].isGathered = true
				break
			}
		}
	}
}

// gatherFew chooses for each part its first filter that few rows pass. It takes a call, if there is any to ask about.
func (s *Store) gatherFew(ctx context.Context, l *listing, isExport bool) error {
	switch {
	case isExport: // its own rows take most of what a request may read
		l.p["divisor"] = 4
	case l.hasReadMuch:
		l.p["divisor"] = 2
	default:
		l.p["divisor"] = 1
	}
	var asked []part
	var texts []string
	for _, pt := range l.parts {
		if pt.gatherAlways() {
			continue
		}
		var cases string
		for i, f := range pt.filters {
			if f.gather != "" {
				cases += ` when ` + f.isFew + ` then ` + strconv.Itoa(i)
			}
		}
		if cases != "" {
			asked, texts = append(asked, pt), append(texts, `select case`+cases+` else -1 end as chosen`)
		}
	}
	if len(asked) == 0 {
		return nil
	}
	res, err := s.query(ctx, l.p, texts...)
	if err != nil {
		return err
	}
	for i, pt := range asked {
		if chosen := number(res[i]); chosen >= 0 {
			pt.filters[chosen].isGathered = true
		}
	}
	return nil
}

package d1store

// Every list is read one way: down an index in the list's order, testing each row against the
// filters, until there are enough or a window of rows is used up. The next page starts from there.

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

const (
	// The windows, for a list whose filters test only the row itself, and for one where they look others up.
	wideWindow, narrowWindow = 6000, 2500
	// A page of more than shortPage rows is part of an export. That holds up to longPage, or narrowPage if it has rows to test.
	shortPage, narrowPage, longPage = 100, 1100, 2000
	// pageBytes is the most that a page's rows take in D1's reply, unless the first alone is larger.
	pageBytes = 4_000_000
	// rowBytes is about what a row takes besides its long texts.
	rowBytes = 200
)

// A listing describes one list, with its filters applied.
type listing struct {
	// name stands for the list and its filters among the remembered totals.
	name string
	p    params
	// parts are merged. No two of their rows, whether they pass the filters or not, may have the same key.
	parts     []part
	ascending bool
	// mixesTypes is set on a descending list whose key may end in a number in one part, and in text in another.
	mixesTypes bool
	// count, if set, is a cheaper statement for the exact total than selectCount.
	count string
	// countWindow, if set, has a bounded first page counted in one pass: over that many rows, unless a filter looks others up.
	countWindow int
	// hasReadMuch says that the request has used a good part of its budget already.
	hasReadMuch bool
	// position, if set, looks up the key that a scan starts after. Otherwise that is the scan's After itself, a JSON array.
	position string
	// joins are left joins from a row's ref, which is j.value, to all that the following need.
	joins, columns string
	// key is the parts' key once more, and texts are the columns that may be long.
	key   [2]string
	texts []string
}

// A part is one table's share of a list.
type part struct {
	// table has its alias. index gives its rows in the order of the key; with "", SQLite chooses one.
	table, index string
	// ref finds a row again.
	ref string
	key [2]string
	// bounds are the conditions that the index serves. Rows outside them cost nothing.
	bounds  []string
	filters []filter
}

// rows selects the part's rows in no order, with whether each passes the filters. after is a condition on the key's $1 and $2.
func (pt part) rows(after string, withTests bool) string {
	from, key := pt.table, pt.key
	c, tests := where{}, where{}
	c.conditions = append(c.conditions, pt.bounds...)
	for _, f := range pt.filters {
		if !f.isGathered {
			tests.add(f.test)
		}
	}
	if f := pt.gathered(); f != nil {
		// The plus signs keep SQLite from the index of the order.
		from, key = from+` `+f.via, [2]string{`+` + key[0], `+` + key[1]}
		c.add(f.gather)
	} else if pt.index != "" {
		from += ` indexed by ` + pt.index
	}
	if after != "" {
		c.add(strings.NewReplacer("$1", key[0], "$2", key[1]).Replace(after))
	}
	if !withTests {
		tests = where{}
	}
	return `select ` + key[0] + ` as k1, ` + key[1] + ` as k2, ` + pt.ref + ` as ref, ` + tests.String() + ` as passes
		from ` + from + ` where ` + c.String()
}

// maxTerms is the most selects that D1 lets a statement join by union.
const maxTerms = 5

// merged selects all parts' rows in the list's order, from beyond a position.
func (l *listing) merged(position string, withTests bool) string {
	beyond, order, at := `<`, ` order by 1 desc, 2 desc`, cmp.Or(l.position, `:after`)
	if l.ascending {
		beyond, order = `>`, ` order by 1, 2`
	}
	var selects []string
	for i, pt := range l.parts {
		add := func(after string) {
			selects = append(selects, pt.rows(strings.NewReplacer("$beyond", beyond, "$at", at).Replace(after), withTests))
		}
		switch {
		case position == "":
			add("")
		case l.ascending && strings.HasPrefix(position, "[null,"): // null sorts first, and compares with nothing
			add(`($1 is not null or $2 > $at ->> 1)`)
		case l.mixesTypes:
			// The merge puts numbers before text, but a column converts what it is compared with. So the first
			// test seeks with a text that cannot be converted, and in the second the plus signs turn conversion off.
			add(`($1, $2) < ($at ->> 0, iif(typeof($at ->> 1) = 'text', ($at ->> 1) || '~', $at ->> 1)) and (+$1, +$2) < ($at ->> 0, $at ->> 1)`)
		case pt.endsInRowNumber() && pt.gathered() == nil && len(selects)+len(l.parts)-i < maxTerms:
			// SQLite does not seek by the row number in a pair, and would read every row that ties with the position.
			add(`$1 = $at ->> 0 and $2 $beyond $at ->> 1`)
			add(`$1 $beyond $at ->> 0`)
		default:
			add(`($1, $2) $beyond ($at ->> 0, $at ->> 1)`)
		}
	}
	return strings.Join(selects, ` union all `) + order
}

func (pt part) endsInRowNumber() bool { return pt.key[1] == pt.ref && pt.key[0] != pt.ref }

// sizeOf is the bytes that a column takes as JSON. A very long text is quoted in
// pieces, as it could grow sixfold and pass D1's limit of about 2 MB on a value.
func sizeOf(column string) string {
	const piece = `300000`
	quoted := func(value string) string { return `octet_length(json_quote(cast(` + value + ` as text)))` }
	return `iif(octet_length(` + column + `) > ` + piece + `, (
		select sum(` + quoted(`substr(cast(`+column+` as blob), 1 + n.value * `+piece+`, `+piece+`)`) + `)
		from json_each('[0,1,2,3,4,5,6,7]') n), ` + quoted(column) + `)`
}

// sumOf adds terms by halves, since D1 limits how deep an expression is.
func sumOf(terms []string) string {
	if len(terms) == 1 {
		return terms[0]
	}
	return `(` + sumOf(terms[:len(terms)/2]) + ` + ` + sumOf(terms[len(terms)/2:]) + `)`
}

// fitting is how many of the rows that were found fit in :limit and in a page's bytes.
func (l *listing) fitting(limit int) string {
	sizes := []string{strconv.Itoa(rowBytes)}
	for _, text := range l.texts {
		sizes = append(sizes, sizeOf(text))
	}
	size, most := sumOf(sizes), strconv.Itoa(pageBytes)
	rows := ` from (select key, value from json_each((select found_refs from found)) limit :limit) j ` + l.joins
	fitting := `coalesce((
		select max(place, 1) from (select j.key as place, sum(` + size + `) over (rows unbounded preceding) as bytes` + rows + `)
		where bytes > ` + most + ` limit 1), :limit)`
	if limit > longPage {
		return fitting
	}
	// A plain sum reads fewer rows than a running one, but cannot stop early.
	return `iif((select sum(` + size + `)` + rows + `) > ` + most + `, ` + fitting + `, :limit)`
}

// findMost looks for up to :most rows. If its window ends first, it goes over that again to find where.
func (l *listing) findMost(position string) string {
	return `
		with found as materialized (
			select count(*) as found_count, json_group_array(ref) as found_refs from (
				select ref from (` + l.merged(position, true) + ` limit :window) where passes limit :most offset :offset)),
		outcome as materialized (
			select found_count, found_refs, found_count = :most as has_most, iif(found_count < :most and :window > 0, (
				select json_array(k1, k2) from (` + l.merged(position, false) + ` limit 1 offset :window - 1)), null) as window_end
			from found)`
}

// findAll is findMost for all rows of the first window. It cannot stop early, but needs no second pass.
func (l *listing) findAll() string {
	return `
		with found as materialized (
			select count(*) filter (where passes) as found_count, json_group_array(ref) filter (where passes) as found_refs,
				iif(count(*) = :window, json_group_array(ref) ->> '$[#-1]', null) as last_ref
			from (` + l.merged("", true) + ` limit :window)),
		outcome as materialized (
			select found_count, found_refs, false as has_most, iif(last_ref is null, null, (
				select ` + l.keyArray() + ` from (select last_ref as value) j ` + l.joins + `)) as window_end
			from found)`
}

func (l *listing) keyArray() string { return `json_array(` + l.key[0] + `, ` + l.key[1] + `)` }

// selectPage gives those that fit of the rows that findMost or findAll found. Each begins with
// the fields of a searched. With none to give there is one row, with no key.
func (l *listing) selectPage(find string, limit int) string {
	return find + `
		select found_count, has_most, window_end, iif(j.key is null, null, ` + l.keyArray() + `) as row_key, ` + l.columns + `
		from outcome left join json_each(found_refs) j ` + l.joins + `
		limit ` + l.fitting(limit)
}

func (l *listing) selectCount() string {
	counts := make([]string, len(l.parts))
	for i, pt := range l.parts {
		counts[i] = `(select count(*) from (` + pt.rows("", true) + `) where passes)`
	}
	return `select ` + strings.Join(counts, ` + `)
}

// window is how many rows a bounded page looks at, or 0 if they are all gathered and so are few.
// An export's own rows take most of what a request may read, so any filter narrows it.
func (l *listing) window(isExport bool) (size int) {
	for _, pt := range l.parts {
		if pt.gathered() != nil {
			continue
		}
		if slices.ContainsFunc(pt.filters, func(f filter) bool { return f.looksUp || isExport }) {
			return narrowWindow
		}
		size = wideWindow
	}
	return size
}

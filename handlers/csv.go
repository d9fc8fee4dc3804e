package handlers

import (
	"encoding/csv"
	"strconv"
	"strings"
	"time"

	"curfew/jsonw"
)

const rowsPerExport = 2000

// sendCSV sends one part of an export. The parts join into one file, so only the
// first, which is asked for without a cursor, names the columns. next is the
// cursor of the following part, or "" at the end.
func (c *call) sendCSV(filename, columns string, rows [][]string, next string) error {
	for _, row := range rows {
		for i, cell := range row {
			row[i] = asSpreadsheetText(cell)
		}
	}
	if cursor := c.query().optional("cursor"); cursor == "" || cursor == startCursor {
		rows = append([][]string{strings.Fields(columns)}, rows...)
	}
	if next != "" {
		c.setHeader("X-Next-Cursor", next)
	}
	c.setHeader("Content-Type", "text/csv; charset=utf-8")
	c.setHeader("Content-Disposition", `attachment; filename="`+filename+`"`)
	w := csv.NewWriter(c.w)
	w.UseCRLF = true
	return w.WriteAll(rows)
}

// asSpreadsheetText keeps a spreadsheet from running a cell as a formula. One that splits at
// semicolons or tabs ignores our quotes, so a cell may also start after those or a line break.
func asSpreadsheetText(cell string) string {
	var text strings.Builder
	for signs := "=+-@\t\r\n"; cell != ""; signs = "=+-@" {
		if start := strings.TrimLeft(cell, ` "`); start != "" && strings.ContainsAny(start[:1], signs) {
			text.WriteByte('\'')
		}
		end := len(cell)
		if i := strings.IndexAny(cell, ";\t\r\n"); i >= 0 {
			end = i + 1
		}
		text.WriteString(cell[:end])
		cell = cell[end:]
	}
	return text.String()
}

func csvTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return jsonw.ISO(t)
}

func csvNumber(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

package mail

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"curfew/i18n"
)

// A letter is a message in words. Each part is one line of plain text.
type letter struct {
	language, subject, body, action, link, footer string
	facts                                         []Fact
	otherLink                                     Fact
}

func write(m Message, site string) letter {
	language := cmp.Or(i18n.Match(m.Language), i18n.Fallback)
	say := func(key string) string { return i18n.Text(language, key, site, oneLine(m.Detail)) }
	section := "mail." + m.Kind
	l := letter{
		language: language, link: m.Link,
		subject: say(section + ".subject"), body: say(section + ".body"), action: say(section + ".action"), footer: say(section + ".footer"),
	}
	if m.OtherLink != "" {
		l.otherLink = Fact{Label: say("mail.otherLink"), Value: m.OtherLink}
	}
	for _, fact := range m.Facts {
		if fact.Value != "" {
			l.facts = append(l.facts, Fact{Label: say(fact.Label), Value: oneLine(fact.Value)})
		}
	}
	return l
}

// oneLine keeps a user's text from starting a line or a header of its own, and from reordering the words around it.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			return ' '
		}
		return r
	}, text)
}

func (l letter) text() string {
	text := l.body + "\n"
	for i, fact := range l.facts {
		if i == 0 {
			text += "\n"
		}
		text += fact.Label + ": " + fact.Value + "\n"
	}
	if l.link != "" {
		text += "\n" + l.action + ":\n" + l.link + "\n"
	}
	if l.footer != "" {
		text += "\n" + l.footer + "\n"
	}
	if l.otherLink.Value != "" {
		text += "\n" + l.otherLink.Label + ": " + l.otherLink.Value + "\n"
	}
	return text
}

// escape does the work of html.EscapeString, whose package would add its table of entities to the wasm.
var escape = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "'", "&#39;").Replace

func (l letter) languageAttributes() string {
	direction := "ltr"
	if l.language == "ar" {
		direction = "rtl"
	}
	return ` lang="` + l.language + `" dir="` + direction + `"`
}

// section has inline styles and loads nothing, as mail programs require. Some of them drop
// the html element, so the language and direction are repeated here.
func (l letter) section() string {
	page := `<div` + l.languageAttributes() + ` style="max-width:520px;margin:0 auto;padding:24px 16px;font:16px/1.5 system-ui,sans-serif">` +
		`<h1 style="font-size:20px">` + escape(l.subject) + `</h1><p>` + escape(l.body) + `</p>`
	if len(l.facts) > 0 {
		page += `<table>`
		for _, fact := range l.facts {
			page += `<tr><th scope="row" style="text-align:start;padding-inline-end:16px">` + escape(fact.Label) +
				`</th><td><bdi>` + escape(fact.Value) + `</bdi></td></tr>`
		}
		page += `</table>`
	}
	if l.link != "" {
		page += `<p style="margin:24px 0"><a href="` + escape(l.link) + `" style="display:inline-block;padding:10px 20px;` +
			`border-radius:6px;background:#1d4ed8;color:#fff;text-decoration:none">` + escape(l.action) + `</a></p>`
	}
	if l.footer != "" {
		page += `<p style="font-size:14px">` + escape(l.footer) + `</p>`
	}
	if l.otherLink.Value != "" {
		page += `<p style="font-size:14px"><a href="` + escape(l.otherLink.Value) + `">` + escape(l.otherLink.Label) + `</a></p>`
	}
	return page + `</div>`
}

// letters are one message in each of its languages.
type letters []letter

func writeAll(m Message, site string) (all letters) {
	for _, m.Language = range append([]string{m.Language}, m.AlsoIn...) {
		l := write(m, site)
		if !slices.ContainsFunc(all, func(other letter) bool { return other.language == l.language }) {
			all = append(all, l)
		}
	}
	return all
}

func (all letters) join(separator string, part func(letter) string) string {
	parts := make([]string, len(all))
	for i, l := range all {
		parts[i] = part(l)
	}
	return strings.Join(parts, separator)
}

func (all letters) subject() string {
	return all.join(" / ", func(l letter) string { return l.subject })
}

func (all letters) text() string { return all.join("\n* * *\n\n", letter.text) }

func (all letters) html() string {
	return `<!doctype html><html` + all[0].languageAttributes() + `><head><meta charset="utf-8">` +
		`<meta name="viewport" content="width=device-width"><title>` + escape(all.subject()) + `</title></head><body>` +
		all.join(`<hr>`, letter.section) + `</body></html>`
}

// Package i18n holds the catalogues, one JSON file a language, which the pages read too.
package i18n

import (
	"cmp"
	"embed"
	"strconv"
	"strings"
	"sync"

	"github.com/tidwall/gjson"
)

// Fallback is the language of a request that names none that we have.
const Fallback = "en"

//go:embed *.json
var catalogues embed.FS

// Match returns the catalogue's language for a tag such as es-MX, or "" if there is none.
func Match(tag string) string {
	language, _, _ := strings.Cut(strings.ReplaceAll(strings.TrimSpace(tag), "_", "-"), "-")
	language = strings.ToLower(language)
	file, err := catalogues.Open(language + ".json")
	if err != nil {
		return ""
	}
	_ = file.Close() // an embedded file holds nothing open
	return language
}

// Negotiate picks the language for an Accept-Language header.
func Negotiate(header string) string { return cmp.Or(Requested(header), Fallback) }

// maxChoices is how many of a header's languages are looked at. A stranger could send thousands.
const maxChoices = 50

// Requested is Negotiate, but returns "" for a header that names no language that we have.
func Requested(header string) string {
	best, bestWeight := "", 0.0
	choices := strings.SplitN(header, ",", maxChoices+1)
	for _, choice := range choices[:min(len(choices), maxChoices)] {
		tag, parameter, weighted := strings.Cut(choice, ";")
		weight := 1.0
		if weighted {
			_, number, _ := strings.Cut(parameter, "=")
			weight, _ = strconv.ParseFloat(strings.TrimSpace(number), 64)
		}
		if language := Match(tag); language != "" && weight > bestWeight {
			best, bestWeight = language, weight
		}
	}
	return best
}

// Text returns the text at a dotted key, in English if the language lacks it,
// with its {{field}} and {{detail}} filled in.
func Text(language, key, field, detail string) string {
	text := lookUp(language, key)
	if text == "" {
		text = lookUp(Fallback, key)
	}
	if !strings.Contains(text, "{{") {
		return text
	}
	return strings.NewReplacer("{{field}}", field, "{{detail}}", detail).Replace(text)
}

// loaded holds each catalogue's text from its first use, as reading one copies it.
var loaded sync.Map

func lookUp(language, key string) string {
	text, ok := loaded.Load(language)
	if !ok {
		catalogue, err := catalogues.ReadFile(language + ".json")
		if err != nil {
			return ""
		}
		text, _ = loaded.LoadOrStore(strings.Clone(language), string(catalogue))
	}
	return gjson.Get(text.(string), key).Str
}

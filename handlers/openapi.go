package handlers

import (
	_ "embed"
	"net/http"
)

//go:embed openapi.json
var openAPIDocument []byte

func (c *call) openAPI() error { return c.send(http.StatusOK, openAPIDocument) }

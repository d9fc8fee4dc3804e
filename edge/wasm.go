//go:build js && wasm

package edge

import (
	"log/slog"
	"syscall/js"
	"unsafe"
)

// Messages are copied through these imports, which cost far less than syscall/js values.

//go:wasmimport curfew inboxSize
func inboxSize() uint32

//go:wasmimport curfew readInbox
func readInbox(into unsafe.Pointer)

//go:wasmimport curfew send
func send(head unsafe.Pointer, headSize uint32, body unsafe.Pointer, bodySize uint32)

//go:wasmimport curfew log
func writeLog(line unsafe.Pointer, size uint32)

type console struct{}

func (console) Write(line []byte) (int, error) {
	writeLog(address(line), uint32(len(line)))
	return len(line), nil
}

func address(b []byte) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(b)) }

// Serve answers the host for as long as the isolate lives. It calls build
// before the first task, and again if the Worker's settings change.
func Serve(build func(Env, *slog.Logger) App) {
	log := newLogger(console{})
	l := newLoop(func(env Env) App { return build(env, log) }, log)
	js.Global().Set("curfewStep", js.FuncOf(func(js.Value, []js.Value) any {
		in := make([]byte, inboxSize())
		readInbox(address(in))
		out := l.step(unsafe.String(unsafe.SliceData(in), len(in)))
		send(address(out.head), uint32(len(out.head)), address(out.body), uint32(len(out.body)))
		return nil
	}))
	select {}
}

//go:build js && wasm

package edge

import (
	"log/slog"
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

// setEventHandler names the function that the runtime calls when the host resumes
// the program. syscall/js would put its own there, whose dozen calls back into
// JavaScript were a quarter of Go's time on get-session. A toolchain without this
// hook fails at the link step.
//
//go:linkname setEventHandler syscall/js.setEventHandler
func setEventHandler(handle func() (wasEvent bool))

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
	setEventHandler(func() bool {
		in := make([]byte, inboxSize())
		readInbox(address(in))
		out := l.step(unsafe.String(unsafe.SliceData(in), len(in)))
		send(address(out.head), uint32(len(out.head)), address(out.body), uint32(len(out.body)))
		return true
	})
	select {}
}

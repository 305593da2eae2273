package local

import (
	"os/exec"
	"syscall"
)

// tieToParent has the kernel end the server if this program dies without closing it.
// Its own process group keeps a notebook's interrupt from reaching it.
func tieToParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}

//go:build !linux

package local

import "os/exec"

// tieToParent leaves the server in this program's process group, where Ctrl-C ends both.
func tieToParent(*exec.Cmd) {}

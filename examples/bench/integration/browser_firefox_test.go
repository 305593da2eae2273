//go:build real

package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/net/websocket"
)

// Firefox speaks WebDriver BiDi itself, so it needs no driver program.

// object is the parameters of a command.
type object = map[string]any

func startFirefox(t *testing.T) browser {
	path, err := exec.LookPath("firefox-esr")
	must(t, err)
	profile, downloads := t.TempDir(), t.TempDir()
	preferences := ""
	for name, value := range (object{
		"browser.download.folderList": 2, "browser.download.dir": downloads, "browser.download.alwaysOpenPanel": false,
		"network.dns.disabled": true, "network.proxy.type": 0,
	}) {
		preferences += fmt.Sprintf("user_pref(%q, %#v);\n", name, value)
	}
	must(t, os.WriteFile(filepath.Join(profile, "user.js"), []byte(preferences), 0o600))
	const origin = "http://localhost"
	process := exec.Command(path, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0", "--remote-allow-origins", origin)
	process.Env = append(os.Environ(), "HOME="+profile)
	must(t, process.Start())
	t.Cleanup(func() {
		defer time.AfterFunc(10*time.Second, func() { _ = process.Process.Kill() }).Stop()
		_ = process.Wait() // it may have been killed
	})

	var server struct {
		Port int `json:"ws_port"`
	}
	eventually(t, func() bool {
		data, _ := os.ReadFile(filepath.Join(profile, "WebDriverBiDiServer.json"))
		return json.Unmarshal(data, &server) == nil
	}, func() string { return "Firefox has not started" })
	socket, err := websocket.Dial(fmt.Sprintf("ws://127.0.0.1:%d/session", server.Port), "", origin)
	must(t, err)
	session := firefox{socket: socket, t: t}
	session.call("session.new", object{"capabilities": object{}})
	t.Cleanup(func() { session.call("browser.close", object{}) })
	return browser{func(t *testing.T) driver {
		tab := firefox{socket: socket, t: t}
		tab.context = tab.call("browsingContext.create", object{"type": "tab"}).Context
		t.Cleanup(func() { tab.inTab("close", object{}) })
		return tab
	}, downloads}
}

type firefox struct {
	socket  *websocket.Conn
	t       *testing.T
	context string
}

// bidiResult has the fields of every result that is used.
type bidiResult struct {
	Context          string
	Data             []byte
	Result           struct{ Value string }
	ExceptionDetails struct{ Text string }
}

// call sends one command at a time and subscribes to no event, so the next message is its answer.
func (f firefox) call(method string, parameters object) bidiResult {
	var answer struct {
		Error, Message string
		Result         bidiResult
	}
	must(f.t, f.socket.SetDeadline(time.Now().Add(2*patience)))
	must(f.t, websocket.JSON.Send(f.socket, object{"id": 1, "method": method, "params": parameters}))
	must(f.t, websocket.JSON.Receive(f.socket, &answer))
	if failure := answer.Error + answer.Result.ExceptionDetails.Text; failure != "" {
		f.t.Fatalf("%s %v: %s: %s", method, parameters, failure, answer.Message)
	}
	return answer.Result
}

func (f firefox) inTab(method string, parameters object) bidiResult {
	parameters["context"] = f.context
	return f.call("browsingContext."+method, parameters)
}

func (f firefox) navigate(url string) { f.inTab("navigate", object{"url": url, "wait": "complete"}) }

func (f firefox) reload() { f.inTab("reload", object{"wait": "complete"}) }

func (f firefox) evaluate(expression string) string {
	return f.call("script.evaluate", object{"expression": expression, "target": object{"context": f.context}, "awaitPromise": true}).Result.Value
}

func (f firefox) perform(device string, actions ...object) {
	f.call("input.performActions", object{"context": f.context, "actions": []object{{"type": device, "id": device, "actions": actions}}})
}

func (f firefox) press(key string) {
	if code, named := map[string]string{tabKey: "\uE004", enterKey: "\uE006", leftKey: "\uE012", rightKey: "\uE014", endKey: "\uE010"}[key]; named {
		key = code
	}
	f.perform("key", object{"type": "keyDown", "value": key}, object{"type": "keyUp", "value": key})
}

func (f firefox) click(x, y float64, times int) {
	actions := []object{{"type": "pointerMove", "x": x, "y": y}}
	for range times {
		actions = append(actions, object{"type": "pointerDown", "button": 0}, object{"type": "pointerUp", "button": 0})
	}
	f.perform("pointer", actions...)
}

func (f firefox) resize(width, height int) {
	f.inTab("setViewport", object{"viewport": object{"width": width, "height": height}})
}

func (f firefox) activate() { f.inTab("activate", object{}) }

func (f firefox) screenshot() []byte { return f.inTab("captureScreenshot", object{}).Data }

package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
)

func TestARecordIsFoundOnceItIsAdded(t *testing.T) {
	table := frame.FromRecords([][]string{{"sku", "title", "cost"}, {"0071", "DX200 cordless drill by ACME", "92.00"}})
	matcher, err := frame.NewMatcher(table, "../../sem/testdata/rule1/join.json")
	if err != nil {
		t.Fatal(err)
	}
	const kettle = `{"name": "Nordic Kettle K170", "price": 35}`
	for _, c := range []struct{ path, kind, body, want string }{
		{"/match", "application/json", `[{"name": "Acme Drill DX-200 cordless", "price": 89.90}]`, `200 [{"name":"AcmeDrillDX-200cordless","price":89.90,"sku":"0071",`},
		{"/match", "application/json", kettle, "200 []"},
		{"/add", "application/json", `{"title": "nordic k170 kettle", "sku": 72, "cost": 34.5}`, "200 "},
		{"/match", "application/json", kettle, `200 [{"name":"NordicKettleK170","price":35,"sku":"72",`},
		{"/match", "application/json", `{"name": "a kettle"}`, `400 Join"thesameproduct":theruleisforothercolumns`},
		{"/add", "application/json", `{"title": "a kettle"}`, "400 Add:therowshavethecolumns"},
		{"/add", "text/plain", kettle, "415 "},
	} {
		request, reply := httptest.NewRequest(http.MethodPost, c.path, strings.NewReader(c.body)), httptest.NewRecorder()
		request.Header.Set("Content-Type", c.kind)
		handler(matcher).ServeHTTP(reply, request)
		if got := fmt.Sprint(reply.Code, " ", strings.Join(strings.Fields(reply.Body.String()), "")); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s %s: %s, want %s", c.path, c.body, got, c.want)
		}
	}
}

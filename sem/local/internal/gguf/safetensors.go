package gguf

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
)

const maxHeaderBytes = 64 << 20

// weights holds the tensors of one or more safetensors files, by name.
type weights map[string]storedTensor

type storedTensor struct {
	Type    string   `json:"dtype"`
	Shape   []int    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`

	file  io.ReaderAt
	start int64 // where in the file Offsets count from
}

func (w weights) add(file io.ReaderAt) error {
	var length [8]byte
	if _, err := file.ReadAt(length[:], 0); err != nil {
		return fmt.Errorf("read the safetensors header: %w", err)
	}
	size := binary.LittleEndian.Uint64(length[:])
	if size > maxHeaderBytes {
		return errors.New("not a safetensors file")
	}
	header := make([]byte, size)
	if _, err := file.ReadAt(header, 8); err != nil {
		return fmt.Errorf("read the safetensors header: %w", err)
	}
	var tensors map[string]storedTensor
	if err := json.Unmarshal(header, &tensors); err != nil {
		return fmt.Errorf("read the safetensors header: %w", err)
	}
	for name, t := range tensors {
		t.file, t.start = file, 8+int64(size)
		w[name] = t
	}
	return nil
}

func (w weights) values(name string) ([]float32, error) {
	t := w[name]
	raw := make([]byte, t.Offsets[1]-t.Offsets[0])
	if _, err := t.file.ReadAt(raw, t.start+t.Offsets[0]); err != nil {
		return nil, fmt.Errorf("read tensor %s: %w", name, err)
	}
	var out []float32
	switch t.Type {
	case "BF16":
		out = make([]float32, len(raw)/2)
		for i := range out {
			out[i] = math.Float32frombits(uint32(binary.LittleEndian.Uint16(raw[2*i:])) << 16)
		}
	case "F32":
		out = make([]float32, len(raw)/4)
		for i := range out {
			out[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
		}
	default:
		return nil, fmt.Errorf("tensor %s has the unsupported type %q", name, t.Type)
	}
	return out, nil
}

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

// weights reads tensors from a safetensors file.
type weights struct {
	file    io.ReaderAt
	start   int64
	tensors map[string]storedTensor
}

type storedTensor struct {
	Type    string   `json:"dtype"`
	Shape   []int    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`
}

func openWeights(file io.ReaderAt) (*weights, error) {
	var length [8]byte
	if _, err := file.ReadAt(length[:], 0); err != nil {
		return nil, fmt.Errorf("read the safetensors header: %w", err)
	}
	size := binary.LittleEndian.Uint64(length[:])
	if size > maxHeaderBytes {
		return nil, errors.New("not a safetensors file")
	}
	header := make([]byte, size)
	if _, err := file.ReadAt(header, 8); err != nil {
		return nil, fmt.Errorf("read the safetensors header: %w", err)
	}
	w := &weights{file: file, start: 8 + int64(size)}
	if err := json.Unmarshal(header, &w.tensors); err != nil {
		return nil, fmt.Errorf("read the safetensors header: %w", err)
	}
	return w, nil
}

func (w *weights) values(name string) ([]float32, error) {
	t := w.tensors[name]
	raw := make([]byte, t.Offsets[1]-t.Offsets[0])
	if _, err := w.file.ReadAt(raw, w.start+t.Offsets[0]); err != nil {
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

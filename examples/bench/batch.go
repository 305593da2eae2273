package main

import "errors"

func (b *bench) batchPart() error { return errors.ErrUnsupported }

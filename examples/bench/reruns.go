package main

import "errors"

func (b *bench) rerunsPart() error { return errors.ErrUnsupported }

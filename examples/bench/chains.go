package main

import "errors"

func (b *bench) chainsPart() error { return errors.ErrUnsupported }

package main

import "errors"

func (b *bench) rankingPart() error { return errors.ErrUnsupported }

// Package heap keeps the peak memory of a large job near what it needs.
package heap

import "runtime/debug"

// manyRows is the size from which a job's garbage is worth a collection.
const manyRows = 200_000

// Trim frees the garbage of a finished stage of work on so many rows. Left to itself the collector waits
// until the heap has doubled, which beside large tables takes gigabytes. It changes no setting.
func Trim(rows int) {
	if rows > manyRows {
		debug.FreeOSMemory()
	}
}

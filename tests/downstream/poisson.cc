// The manual's first program, which CMake copies into this file.
#include <first_program.inc>

// These paths of internal headers were released, and must keep working.
#include <cutmap/matrix_rows.h>
#include <cutmap/surface_label.h>
#include <cutmap/vector_entries.h>
#include <cutmap/vector_updates.h>

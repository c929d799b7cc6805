#ifndef CUTMAP_GRAPH_SIMPLEX_GRAPH_H
#define CUTMAP_GRAPH_SIMPLEX_GRAPH_H

// Algorithm 1 on a whole simplex, which is a nested body itself. The columns run along one of its
// edges, and the rows along one of the three edges that the base then has. So a tetrahedron has 18
// frames. Each is the frame of the axes in some Chart, in which the fields are then written.

#include <base/chart.h>
#include <graph/graph.h>

namespace CutMap::internal
{
  struct SimplexGraph
  {
    Chart chart;

    /** The chart's vertices, counted in those of the fields' nets. */
    VertexOrder order{0, 1, 2, 3};

    /** As in a Graph: of all traces, and of the zero sets without their curves. */
    double difficulty = 0;
    double difficulty_of_sheets = 0;
  };

  /** The easiest frame for fields from fit_on_simplex(), on a cell or one of its faces. */
  SimplexGraph
  simplex_graph(const Fields &fields, unsigned int dim, int face, Arena &arena);
} // namespace CutMap::internal

#endif

#ifndef CUTMAP_METHOD_GRAPH_SIMPLEX_GRAPH_H
#define CUTMAP_METHOD_GRAPH_SIMPLEX_GRAPH_H

// Algorithm 1 on a whole simplex, which is a nested body itself. The columns run along one of its
// edges, and the rows along one of the three edges that the base then has. So a tetrahedron has 18
// frames. Each is the frame of the axes in some Chart, in which the fields are then written.

#include <method/graph/graph.h>
#include <numerics/base/chart.h>

namespace CutMap::internal
{
  struct SimplexGraph
  {
    Chart chart;

    /** The chart's vertices, as indices of the vertices of the fields' nets. */
    VertexOrder order{0, 1, 2, 3};

    /**
     * The difficulty as in a Graph, and that of the zero sets alone, without their curves and
     * lines.
     */
    double difficulty = 0;
    double difficulty_of_sheets = 0;
  };

  /** The easiest frame for fields from fit_on_simplex(), on a cell or one of its faces. */
  SimplexGraph
  simplex_graph(const Fields &fields, unsigned int dim, int face, Arena &arena);
} // namespace CutMap::internal

#endif

#ifndef CUTMAP_METHOD_QUADRATURE_RULE_H
#define CUTMAP_METHOD_QUADRATURE_RULE_H

// A quadrature rule as the core returns it: nodes x_i and weights w_i > 0, so that sum_i w_i f(x_i)
// approximates the integral of f. Nodes on zero sets also have normals and labels.

#include <cutmap/internal/surface_label.h>

#include <cstddef>
#include <vector>

namespace CutMap::internal
{
  /** A rule on [0,1]. */
  struct LineRule
  {
    std::vector<double> points;
    std::vector<double> weights;
  };

  /**
   * Nodes in a cell's reference coordinates. The arrays never shrink, so they may hold more than
   * #size nodes.
   */
  struct Rule
  {
    unsigned int dim = 0;

    /** The number of level sets that vanish at each node. */
    unsigned int codim = 0;

    std::size_t size = 0;

    /** #dim entries per node. */
    std::vector<double> points;

    /** Positive. The measure is that of the reference cell or face, and 1 for a point. */
    std::vector<double> weights;

    /**
     * #codim unit vectors of #dim entries per node, in reference coordinates. Each points to its
     * level set's positive side, or out of the volume for a boundary(). On a face too they are
     * the surfaces' own normals, with a component across the face.
     */
    std::vector<double> normals;

    /** #codim per node, one for each normal, by ascending level set. */
    std::vector<SurfaceLabel> labels;

    /** Absolute and in real measure. 0 unless the rule is adaptive. */
    double error_estimate = 0;

    /** Whether the rule is of lower order, or less accurate, than the options promise. */
    bool low_order = false;

    /** Makes the arrays long enough for @p n nodes. */
    void
    reserve(const std::size_t n)
    {
      if (n > room || dim != room_dim || codim != room_codim)
        grow(n);
    }

    /** Copies a node's point, weight, normals and labels over those of another. */
    void
    copy_node(std::size_t from, std::size_t to);

  private:
    void
    grow(std::size_t n);

    /** The arrays have room for this many nodes with #room_dim and #room_codim. */
    std::size_t room = 0;
    unsigned int room_dim = 0;
    unsigned int room_codim = 0;
  };

  /**
   * Gives adaptivity and compression the real cell's measure, and the integrand if there is one.
   */
  class Weighting
  {
  public:
    virtual ~Weighting() = default;

    /**
     * Writes each node's weight in real measure, and the integrand there unless @p integrand is
     * null.
     */
    virtual void
    evaluate(const Rule &rule, double *real_weights, double *integrand) = 0;

    virtual bool
    has_integrand() const = 0;
  };
} // namespace CutMap::internal

#endif

#ifndef CUTMAP_QUADRATURE_RULE_H
#define CUTMAP_QUADRATURE_RULE_H

// A quadrature rule as the core hands it out.

#include <cutmap/surface_label.h>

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
   * Nodes in a cell's reference coordinates. The arrays only grow, so they may be longer than
   * #size asks for.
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

    /** Overwrites one node with all that belongs to another. */
    void
    copy_node(std::size_t from, std::size_t to);

  private:
    void
    grow(std::size_t n);

    /** The arrays are known to hold this many nodes of that kind. */
    std::size_t room = 0;
    unsigned int room_dim = 0;
    unsigned int room_codim = 0;
  };

  /** What adaptivity needs to know of real space. */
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

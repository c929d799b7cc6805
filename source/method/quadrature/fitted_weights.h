#ifndef CUTMAP_METHOD_QUADRATURE_FITTED_WEIGHTS_H
#define CUTMAP_METHOD_QUADRATURE_FITTED_WEIGHTS_H

// Rules whose size does not depend on the cut. Their nodes x_i are those of a tensor Gauss rule on
// the whole cell, and the weight of x_i is the integral of its Lagrange polynomial L_i over the
// region. So all polynomials in the span of the L_i keep their integrals. The weights are sums over
// the region's pieces, which need not be kept. They may be negative.
//
// On a surface the integrals s_i of L_i and v_i of L_i n are both kept. Each x_i then carries two
// nodes, with the normals ±v_i / |v_i| and the weights (s_i ± |v_i|) / 2.
//
// On a simplex the tensor rule is in collapsed coordinates, whose span holds the polynomials of
// that total degree.

#include <method/mapping/flat_body.h>
#include <method/quadrature/rule.h>
#include <numerics/base/gauss.h>

#include <map>

namespace CutMap::internal
{
  class WeightFitter
  {
  public:
    /** Throws LimitExceeded for a degree past Limits::degree. */
    explicit WeightFitter(unsigned int degree);

    /** Forgets all pieces. False for a region that gets no fitted rule: a line, or a point. */
    bool
    start(const CellLevelSets &cell, int face, unsigned int codimension, Weighting *weighting);

    /** The number of nodes of a fitted rule, for one label. */
    std::size_t
    size() const
    {
      return n_moments * (codimension + 1);
    }

    bool
    is_empty() const
    {
      return sums.empty();
    }

    /** The Gauss points per direction with which a flat body's integrals are exact. */
    unsigned int
    points_for(const FlatBody &body) const;

    /** False, and does nothing, unless the body has a shortcut in this cell. */
    bool
    add_flat(const FlatBody &body);

    void
    add(const Rule &rule);

    /** Replaces the rule's nodes with the fitted ones. */
    void
    write(Rule &rule);

  private:
    /** As add_flat(), for a box along the axes, whose integrals are products. */
    bool
    add_box(const FlatBody &body);

    /** The collapsed coordinates of a point of the cell or face. */
    Vec3
    parameters_of(const Vec3 &point) const;

    Vec3
    point_of(const Vec3 &parameters) const;

    /** The sums for a label: s, and on a surface the components of v. */
    double *
    sums_for(const SurfaceLabel &label);

    /** A flat surface's measure in real space, over that in the reference cell. */
    double
    real_measure(const FlatBody &body);

    const LineNodes line;

    /** The factor that makes each Lagrange polynomial 1 at its node. */
    std::vector<double> scales;

    unsigned int dim = 3;
    int face = no_face;
    bool is_simplex = false;
    unsigned int codimension = 0;
    Weighting *weighting = nullptr;

    /** The nodes per direction, which is 1 along an unused one, and their product. */
    std::array<unsigned int, 3> counts{};
    std::size_t n_moments = 0;

    std::map<std::pair<unsigned int, unsigned int>, std::vector<double>> sums;
    std::vector<double> moments;
    std::vector<double> real_weights;
    Rule probe;
  };
} // namespace CutMap::internal

#endif

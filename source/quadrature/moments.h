#ifndef CUTMAP_QUADRATURE_MOMENTS_H
#define CUTMAP_QUADRATURE_MOMENTS_H

// What both adaptive schemes integrate to judge a panel.

#include <quadrature/panel.h>

namespace CutMap::internal
{
  /** The integrals by which an adaptive scheme judges a panel. */
  struct Moments
  {
    double reference_measure = 0;
    double measure = 0;

    /** Of the integrand, or of two polynomials that stand in for all that assembly may bring. */
    std::array<double, 2> integrals{};

    /** The integral of the integrand's magnitude; without an integrand, the measure. */
    double magnitude = 0;

    Moments &
    operator+=(const Moments &other)
    {
      reference_measure += other.reference_measure;
      measure += other.measure;
      integrals = {integrals[0] + other.integrals[0], integrals[1] + other.integrals[1]};
      magnitude += other.magnitude;
      return *this;
    }
  };

  /** How far two sets of moments are apart. */
  struct Deviation
  {
    double measure = 0;
    double integrals = 0;

    Deviation() = default;

    Deviation(const Moments &a, const Moments &b)
      : measure(std::abs(a.measure - b.measure))
      , integrals(std::max(std::abs(a.integrals[0] - b.integrals[0]),
                           std::abs(a.integrals[1] - b.integrals[1])))
    {
    }

    Deviation &
    operator+=(const Deviation &other)
    {
      measure += other.measure;
      integrals += other.integrals;
      return *this;
    }
  };

  class MomentIntegrator
  {
  public:
    /** The stand-in polynomials have the degree that @p base integrates exactly. */
    explicit MomentIntegrator(const LineNodes &base);

    /** Without @p weighting, the measure is that of the reference cell. */
    void
    reinit(unsigned int dim, unsigned int codim, Weighting *weighting);

    Moments
    integrate(const Panel &panel);

    /** Whether so many nodes have been evaluated since reinit() that refinement has to end. */
    bool
    is_exhausted() const
    {
      return work > Limits::nodes_in_cell;
    }

  private:
    std::array<double, 2>
    test_polynomials(const double *point) const;

    /** Chebyshev coefficients, by degree, axis and polynomial. */
    std::vector<std::array<std::array<double, 2>, 3>> coefficients;

    Weighting *weighting = nullptr;
    Rule nodes;
    Arena scratch;
    std::size_t work = 0;
  };

  /** What an adaptive scheme has reached. */
  struct Accuracy
  {
    /** In real measure. */
    double error_estimate = 0;

    bool is_as_promised = true;
  };
} // namespace CutMap::internal

#endif

#ifndef CUTMAP_METHOD_QUADRATURE_MOMENTS_H
#define CUTMAP_METHOD_QUADRATURE_MOMENTS_H

// Both adaptive schemes estimate a panel's error from how its moments change under refinement. The
// moments are the integrals of 1 and of the integrand. Without an integrand, two fixed polynomials
// with pseudo-random coefficients take its place.

#include <method/quadrature/panel.h>

namespace CutMap::internal
{
  /** The integrals by which an adaptive scheme judges a panel. */
  struct Moments
  {
    double reference_measure = 0;
    double measure = 0;

    /**
     * The integral of the integrand and a 0, or the integrals of the two test polynomials, which
     * stand in for the unknown integrands of assembly.
     */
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

  /** The absolute differences of two sets of moments; for the integrals, the larger of the two. */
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
    /** In each variable, the test polynomials have the degree that @p base integrates exactly. */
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

    /**
     * Each test polynomial is a product of one Chebyshev series per axis. These are their
     * coefficients, indexed by degree, axis and polynomial.
     */
    std::vector<std::array<std::array<double, 2>, 3>> coefficients;

    Weighting *weighting = nullptr;
    Rule nodes;
    Arena scratch;
    std::size_t work = 0;
  };

  /** What an adaptive scheme has reached. */
  struct Accuracy
  {
    /** The estimated absolute error, in real measure. */
    double error_estimate = 0;

    bool is_as_promised = true;
  };
} // namespace CutMap::internal

#endif

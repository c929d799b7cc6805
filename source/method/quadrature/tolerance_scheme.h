#ifndef CUTMAP_METHOD_QUADRATURE_TOLERANCE_SCHEME_H
#define CUTMAP_METHOD_QUADRATURE_TOLERANCE_SCHEME_H

// Adaptivity for Options::tolerance. The estimated errors of all panels and parameters must add up
// to at most tolerance * Q(|f|) for the integral of f, and likewise for the measure. Q is the whole
// rule. The tolerance is raised to the rounding error if that is larger.

#include <method/quadrature/moments.h>

namespace CutMap::internal
{
  /**
   * Refines panels until their estimated errors add up to the tolerance. The error along one
   * parameter is estimated by the change that a longer Gauss rule brings there. The rule is
   * lengthened while it converges fast, and then the panel is halved along that parameter.
   */
  class ToleranceScheme
  {
  public:
    /** @p rounding_level is the absolute rounding error of a measure in the reference cell. */
    Accuracy
    refine(std::vector<Panel> &panels,
           double tolerance,
           double rounding_level,
           MomentIntegrator &integrator);

  private:
    struct Direction
    {
      Deviation error;

      /** Whether the last lengthening of the rule reduced the error too little; see slow_share. */
      bool is_slow = false;

      /** Whether the error is noise, which no refinement reduces. */
      bool is_frozen = false;

      /** Whether confirm_estimates() has checked the error with a third rule. */
      bool is_confirmed = false;
    };

    struct State
    {
      Panel panel;
      Moments moments{};
      std::array<Direction, 3> directions{};
    };

    /** The error, times a safety factor, over the error that the whole rule is allowed. */
    double
    size_of(const Deviation &error) const;

    double
    reducible_error(const Direction &direction) const
    {
      return direction.is_frozen ? 0 : size_of(direction.error);
    }

    void
    estimate(State &state, unsigned int parameter);

    void
    estimate_all(State &state);

    /**
     * Checks each new estimate with a third rule, and keeps the larger error: two rules can agree
     * by chance, and no Gauss rule sees a jump near an end. Returns whether there was any to check.
     */
    bool
    confirm_estimates();

    bool
    is_noise(const State &state, unsigned int parameter);

    void
    freeze(State &state, unsigned int parameter) const;

    /**
     * Refines one panel along the parameters whose reducible_error() exceeds @p threshold. It
     * lengthens their rules if it can, and otherwise halves the panel along the worst.
     */
    void
    improve(std::size_t index, double threshold);

    MomentIntegrator *integrator = nullptr;
    unsigned int dimension = 0;
    Deviation allowed;

    /**
     * The change of the moments if the reference measure changes by its rounding error. An error
     * below it is noise.
     */
    Deviation rounding;

    std::vector<State> states;
  };
} // namespace CutMap::internal

#endif

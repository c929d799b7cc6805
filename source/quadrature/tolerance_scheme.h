#ifndef CUTMAP_QUADRATURE_TOLERANCE_SCHEME_H
#define CUTMAP_QUADRATURE_TOLERANCE_SCHEME_H

// Adaptivity for Options::tolerance.

#include <quadrature/moments.h>

namespace CutMap::internal
{
  /**
   * Refines panels until their estimated errors add up to the tolerance. The error along one
   * parameter is the change that a longer Gauss rule brings there. The rule grows while that pays,
   * and then the panel is halved along that parameter.
   */
  class ToleranceScheme
  {
  public:
    /** @p rounding_level is that of a measure in the reference cell. */
    Accuracy
    refine(std::vector<Panel> &panels,
           double tolerance,
           double rounding_level,
           MomentIntegrator &integrator);

  private:
    struct Direction
    {
      Deviation error;

      /** Whether the last longer rule gained little. */
      bool is_slow = false;

      /** Whether the error is rounding, which no refinement reduces. */
      bool is_frozen = false;

      /** Whether a second rule has had its say on the error. */
      bool is_confirmed = false;
    };

    struct State
    {
      Panel panel;
      Moments moments{};
      std::array<Direction, 3> directions{};
    };

    /** As a multiple of what the whole rule may have. */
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
     * Two rules can agree by chance, and no Gauss rule sees a jump near an end. So a third judges
     * each estimate before it is believed. Returns whether there was any to judge.
     */
    bool
    confirm_estimates();

    bool
    is_noise(const State &state, unsigned int parameter);

    void
    freeze(State &state, unsigned int parameter) const;

    /** Works on the directions whose error is above @p threshold. */
    void
    improve(std::size_t index, double threshold);

    MomentIntegrator *integrator = nullptr;
    unsigned int dimension = 0;
    Deviation allowed;

    /** What rounding does to a flat sliver as wide as the cell. */
    Deviation rounding;

    std::vector<State> states;
  };
} // namespace CutMap::internal

#endif

#include <method/graph/crossing.h>
#include <method/graph/rough_graph.h>
#include <method/graph/trace_bounds.h>
#include <method/graph/zero_set_sketch.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/common_zeros.h>

namespace CutMap::internal
{
  namespace
  {
    /** A cut leaves at least this share of the box on each side. */
    constexpr double least_share = 0.2;

    /**
     * Estimates the factor by which a Gauss rule's error falls over three degrees, on a graph whose
     * unit normal turns by the angle @p bend and has a component of at least @p least along the
     * height: about (bend / (bend + 2 least))³. That is the limit for a short circular arc next to
     * its vertical tangent.
     */
    double
    decay(const double bend, const double least)
    {
      const double turn = bend + 1 / max_steepness;
      const double factor = turn / (turn + 2 * std::max(least, 0.));
      return factor * factor * factor;
    }

    /** A rough guess at the error in a frame, and the zero set that adds most to it. */
    struct Guess
    {
      const Frame *frame = nullptr;
      double error = 0;
      double largest = 0;
      unsigned int field = 0;
      int face = no_face;

      void
      add(const double part, const unsigned int of_field, const int on_face)
      {
        error += part;
        if (is_clearly_less(largest, part))
          *this = {frame, error, part, of_field, on_face};
      }
    };

    // A guess is factor * size of the zero set * decay(). The factors are tuned to make it about
    // as large as the error that the trial finds. A guess only chooses frames and cuts, so a poor
    // one costs time or nodes, and no accuracy.
    constexpr double surface_factor = 0.03;
    constexpr double line_factor = 0.003;
    constexpr double curve_factor = 0.003;

    /**
     * A sheared frame's guess starts at this multiple of the allowed error, since it doubles the
     * tiles and its roots cost more.
     */
    constexpr double shear_penalty = 20;

    /**
     * A frame whose guess exceeds this multiple of the allowed error seldom passes, and gets no
     * trial.
     */
    constexpr double hopeless = 40;

    /**
     * Two sheets may coincide if the cosine between their mean normals exceeds this. No bisection
     * then proves a single crossing, so they are left to graph().
     */
    constexpr double parallel = 1 - 1e-7;

    /** The subdivisions that cross_once() may use in one box. They cost about as much as its tiles.
     */
    constexpr unsigned int subdivisions_for_proof = 12;

    /** A zero set is tried as twins if all its normals have this much along the top direction. */
    constexpr double least_twin_normal = 0.4;

    /**
     * The errors assigned to a curve, a line and a surface that are not proved to be graphs. They
     * exceed any real guess, and are ordered so that the defect that is easiest to remove costs
     * least.
     */
    constexpr double unproved_curve = 1e2;
    constexpr double unproved_line = 1e4;
    constexpr double unproved_surface = 1e6;

    /** One field's zero set. Its curves on the faces are examined when first needed. */
    class Sheet
    {
    public:
      CUTMAP_INLINE
      Sheet(const Field &field,
            const ControlNet &net,
            const Lanes &extent,
            const unsigned int n_levels,
            Arena &arena)
        : field(field)
        , net(net)
        , extent(extent)
        , arena(arena)
        , surface(net, field.polynomial.degree, extent, no_face, arena)
      {
        const Lanes &e = surface.size;
        measure = n_levels == 3 ? norm(e * Lanes{e[1], e[2], e[0], 0}) : norm(e);
      }

      /** The range of the unit normal's component along the top direction. */
      CUTMAP_INLINE Interval
      slope(const Frame &frame) const
      {
        if (frame.along_axes)
          return surface.normal_along(frame.axis[frame.top()]);
        return surface.normal_along(unit(load(frame.padded_direction[2].data()) * extent));
      }

      CUTMAP_INLINE double
      surface_error(const Frame &frame) const
      {
        const Interval own = slope(frame);
        const double factor = decay((surface.bend + own.width()) / 2, own.clearance());
        if (max_steepness * own.clearance() <= 1 ||
            (frame.along_axes && !net.passes_once(frame.axis[frame.top()], own.lower > 0)))
          return unproved_surface * (1 + factor);
        return surface_factor * measure * factor;
      }

      /** The guessed error of the curve on a face, as a graph along @p axis. */
      CUTMAP_INLINE double
      curve_error(const unsigned int face, const unsigned int axis)
      {
        if ((known_faces >> face & 1) == 0)
          look_at(face);
        return curve_errors[face][axis];
      }

      /**
       * Cuts across the axis along which the gradient changes most, in the box or on a face. The
       * cut halves the zero set's bounding box, or the box itself if the cause of the failure may
       * lie @p anywhere.
       */
      CUTMAP_INLINE std::optional<Bisection>
      bisection(const int face, const bool anywhere, const Box &box) const
      {
        const Polynomial &p = field.polynomial;
        const ZeroSetSketch sketch =
          face == no_face ? surface : ZeroSetSketch(net, p.degree, extent, face, arena);
        Vec3 gain = gradient_variation(face == no_face ? p : restrict_to_face(p, face, arena));
        for (unsigned int axis = 0; axis < 3 && !anywhere; ++axis)
          gain[axis] *= std::sqrt(sketch.size[axis] / box.extent(axis));
        const int axis = best_axis(gain, box);
        if (axis < 0)
          return std::nullopt;
        const double middle =
          anywhere ? 0.5 : std::clamp(sketch.middle[axis], least_share, 1 - least_share);
        return Bisection{static_cast<unsigned int>(axis),
                         box.coordinate(axis, middle + (off_centre - 0.5))};
      }

      const Field &field;
      const ControlNet &net;
      const Lanes extent;
      Arena &arena;
      const ZeroSetSketch surface;
      double measure;

    private:
      CUTMAP_INLINE void
      look_at(const unsigned int face)
      {
        known_faces |= 1U << face;
        curve_errors[face] = {};
        if ((net.faces_with_samples >> face & 1) == 0)
          return;
        const Polynomial &p = field.polynomial;
        const unsigned int graph_axes = net.axes_with_one_root(face);

        // The error scales with the area between the curve and its chord.
        const ZeroSetSketch curve(net, p.degree, extent, static_cast<int>(face), arena);
        const double area = curve.bend * dot(curve.size, curve.size);
        for (const unsigned int axis : other_axes(face / 2))
          curve_errors[face][axis] =
            (graph_axes >> axis & 1) != 0
              ? curve_factor * area * decay(curve.bend, curve.normal_along(axis).clearance())
              : unproved_curve * (1 + area);
      }

      unsigned int known_faces = 0;
      std::array<Vec3, 6> curve_errors;
    };

    template <std::size_t n>
    CUTMAP_INLINE std::array<bool, 2>
    rising_in(const std::array<Sheet, n> &sheets, const Frame &frame)
    {
      return {sheets[0].slope(frame).lower > 0, sheets[n - 1].slope(frame).lower > 0};
    }

    /** The sheet that bends more. The error of their line is attributed to it. */
    CUTMAP_INLINE unsigned int
    rougher(const std::array<Sheet, 2> &sheets)
    {
      return sheets[1].surface.bend > sheets[0].surface.bend ? 1 : 0;
    }

    CUTMAP_INLINE double
    line_error(const std::array<Sheet, 2> &sheets, const Frame &frame)
    {
      const ZeroSetSketch &a = sheets[0].surface;
      const ZeroSetSketch &b = sheets[1].surface;
      const Lanes first = unit(a.normal_sum);
      const Lanes second = unit(b.normal_sum);
      const auto [i, j] = other_axes(frame.axis[0]);
      const double along = std::abs(first[i] * second[j] - first[j] * second[i]);
      const double bend = a.bend + b.bend;
      return line_factor * std::min(norm(a.size), norm(b.size)) * decay(bend / 2, along - bend / 4);
    }

    /**
     * Adds the costly terms to a guess: the curves on the faces that the columns end on, and for
     * two sheets a penalty for each proof that fails.
     */
    template <std::size_t n>
    CUTMAP_INLINE void
    complete(Guess &guess, std::array<Sheet, n> &sheets, const bool has_line, unsigned int &budget)
    {
      const Frame &frame = *guess.frame;
      if (frame.n_levels < 3)
        return;
      for (unsigned int k = 0; k < n; ++k)
        for (unsigned int level = frame.along_axes ? 2 : 1; level < 3; ++level)
          for (unsigned int face = 2 * frame.axis[level]; face < 2 * frame.axis[level] + 2; ++face)
            guess.add(
              sheets[k].curve_error(face, frame.axis[3 - level]), k, static_cast<int>(face));
      if constexpr (n == 2)
        if (guess.error < unproved_curve)
          {
            const std::array<bool, 2> rising = rising_in(sheets, frame);
            for (unsigned int k = 0; k < n && !frame.along_axes; ++k)
              if (!sheets[k].net.passes_once(frame.direction[2], rising[k]))
                guess.add(unproved_surface, k, no_face);
            if (has_line && guess.error < unproved_curve &&
                !cross_once({sheets[0].field.polynomial, sheets[1].field.polynomial},
                            rising,
                            frame,
                            {sheets[0].extent[0], sheets[0].extent[1], sheets[0].extent[2]},
                            budget,
                            sheets[0].arena))
              guess.add(unproved_line, rougher(sheets), no_face);
          }
    }

    /** A frame in which the zero set is twin sheets, for split_by_pair(). Null if none is proved.
     */
    CUTMAP_INLINE const Frame *
    frame_for_twins(const Sheet &sheet, const FrameSet &frames)
    {
      const Polynomial &p = sheet.field.polynomial;
      if (frames.along_axes.back().n_levels < 3 ||
          *std::max_element(p.degree.begin(), p.degree.end()) > 2)
        return nullptr;
      const Lanes least = sheet.surface.least_components();
      const unsigned int top =
        least[0] > std::max(least[1], least[2]) ? 0 : (least[1] > least[2] ? 1 : 2);
      if (least[top] < least_twin_normal || !has_no_double_root(p, top, sheet.arena))
        return nullptr;
      const Frame *first = &frames.along_axes[2 * std::size_t(top)];
      const bool swaps = least[first[0].axis[1]] < least[first[1].axis[1]];
      for (const Frame *frame : {first + (swaps ? 1 : 0), first + (swaps ? 0 : 1)})
        {
          const auto has_no_fold = [&](const unsigned int face) {
            return (sheet.net.faces_with_samples >> face & 1) == 0 ||
                   (sheet.net.axes_with_one_root(face) >> frame->axis[1] & 1) != 0 ||
                   has_no_double_root(
                     restrict_to_face(p, face, sheet.arena), frame->axis[1], sheet.arena);
          };
          if (has_no_fold(2 * top) && has_no_fold(2 * top + 1))
            return frame;
        }
      return nullptr;
    }

    template <std::size_t n>
    CUTMAP_INLINE RoughGraph
    choose(std::array<Sheet, n> &sheets,
           const FrameSet &frames,
           const Box &box,
           const double allowed_error,
           const bool has_line)
    {
      boost::container::static_vector<Guess, 12> guesses;
      const auto start_guess = [&](const Frame &frame) CUTMAP_INLINE_LAMBDA {
        Guess guess{&frame, frame.along_axes ? 0 : shear_penalty * allowed_error};
        for (unsigned int k = 0; k < n; ++k)
          guess.add(sheets[k].surface_error(frame), k, no_face);
        if constexpr (n == 2)
          if (has_line)
            guess.add(line_error(sheets, frame), rougher(sheets), no_face);
        guesses.push_back(guess);
      };
      for (const Frame &frame : frames.along_axes)
        start_guess(frame);
      for (unsigned int i = 0; n == 2 && frames.oblique[i].shear != 0; ++i)
        start_guess(frames.oblique[i]);

      unsigned int budget = subdivisions_for_proof;
      Guess best{nullptr, HUGE_VAL};
      while (!guesses.empty())
        {
          const auto next =
            std::min_element(guesses.begin(), guesses.end(), [](const Guess &a, const Guess &b) {
              return is_clearly_less(a.error, b.error);
            });
          if (next->error >= best.error)
            break;
          if (next->error < unproved_surface)
            complete(*next, sheets, has_line, budget);
          if (is_clearly_less(next->error, best.error))
            best = *next;
          guesses.erase(next);
        }

      RoughGraph result;
      const Sheet &culprit = sheets[best.field];
      if (best.error < hopeless * allowed_error)
        result = {best.frame, {n, rising_in(sheets, *best.frame)}, no_face, false, {}};
      else if constexpr (n == 1)
        if (const Frame *frame =
              best.largest >= unproved_curve ? frame_for_twins(sheets[0], frames) : nullptr)
          result = {frame, {2, {false, true}}, no_face, false, {}};
      result.face = best.face;
      result.defers_to_bounds = best.largest == unproved_line &&
                                std::abs(dot(unit(sheets[0].surface.normal_sum),
                                             unit(sheets[n - 1].surface.normal_sum))) > parallel;
      if (best.error > allowed_error)
        result.advice = culprit.bisection(best.face, best.largest >= unproved_surface, box);
      return result;
    }

    /** Whether the zero set lies in no face, not even almost, and rounding does not move it far. */
    bool
    is_distinct(const Field *field)
    {
      return field->almost_aligned_axes == 0 && !field->has_zero_face() &&
             hidden_length * field->steepest_slope() > max_steepness * field->noise;
    }
  } // namespace

  double
  roughness(const Field &field)
  {
    const Degrees &n = field.polynomial.degree;
    const bool is_multilinear = std::max({n[0], n[1], n[2]}) < 2;
    double most = 0;
    for (const auto &row : hessian_bounds(field.polynomial))
      for (const Interval &second : row)
        most = std::max(most, is_multilinear ? second.largest() : second.width());
    return most / field.steepest_slope();
  }

  RoughGraph
  rough_graph(const Fields &fields,
              const FrameSet &frames,
              const Box &box,
              const double allowed_error,
              Arena &scratch)
  {
    RoughGraph result{nullptr, {}, no_face, true, {}};
    const Frame &plain = frames.along_axes.back();
    if (fields.size() >= plain.n_levels || !std::all_of(fields.begin(), fields.end(), is_distinct))
      return result;

    const Arena::Scope scope(scratch);
    const ControlNet first(fields[0]->polynomial, scratch);
    if (first.n_samples == 0)
      return result;
    std::array<double, n_lanes> extent{};
    for (unsigned int level = 0; level < plain.n_levels; ++level)
      extent[plain.axis[level]] = box.extent(plain.axis[level]);
    const auto choose_for = [&](const bool has_line, const auto &...nets) {
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        const Field *const *field = fields.begin();
        std::array<Sheet, sizeof...(nets)> sheets{
          Sheet(**field++, nets, load(extent.data()), plain.n_levels, scratch)...};
        result = choose(sheets, frames, box, allowed_error, has_line);
      });
    };

    const Polynomial &a = fields.front()->polynomial;
    const Polynomial &b = fields.back()->polynomial;
    if (fields.size() == 1)
      choose_for(false, first);
    else if (const ControlNet second(b, scratch); second.n_samples > 0)
      choose_for(!have_no_common_zero(elevate(a, b.degree, scratch), elevate(b, a.degree, scratch)),
                 first,
                 second);
    return result;
  }
} // namespace CutMap::internal

#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <geometry/level_set/alignment.h>
#include <geometry/level_set/fit.h>
#include <geometry/level_set/function_interpolator.h>
#include <geometry/level_set/nodal_values.h>
#include <geometry/level_set/simplex_fit.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/modes.h>

#include <cassert>
#include <string>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A box that reaches less than this past a joint, in reference coordinates, counts as ending on
     * it. One that reaches further is cut at a joint.
     */
    constexpr double joint_margin = 1e-14;

    Fit
    holding_face(const Field &field, const int face)
    {
      Vec3 x = generic_point;
      x[face / 2] = face % 2;
      const double slope = value_and_gradient(field.whole, x).gradient[face / 2];
      const bool is_positive = (face % 2 == 0 ? slope : -slope) > 0;
      return {is_positive ? CellSign::positive : CellSign::negative, &field, {}, true};
    }

    /** Scales the field to a size in [1, 2). The factor is a power of 2, so nothing is rounded. */
    void
    normalise(Field &field)
    {
      const int exponent = -std::ilogb(field.bounds.range.largest());
      const Polynomial &p = field.polynomial;
      for (unsigned int i = 0; i < p.size(); ++i)
        p.coefficients[i] = std::scalbn(p.coefficients[i], exponent);
      field = {Polynomial(p), std::scalbn(field.noise, exponent), field.relative_noise};
    }

    Fit
    finish(const Approximation &approximation,
           const FitRequest &request,
           Arena &arena,
           const bool is_sampled = false)
    {
      const Polynomial &p = approximation.polynomial;
      align_with_faces(p, approximation.noise, request);
      const double usual = relative_noise(request.level_sets.remoteness());
      auto *field = arena.make<Field>(p, approximation.noise, usual);
      const double size = field->bounds.range.largest();
      if (size <= field->noise)
        return Fit::of_plateau();
      const CellSign cell_sign = prove_sign(p, field->bounds.range, arena);
      if (is_strict(cell_sign) || (!request.wants_field && request.face == no_face))
        return {cell_sign, nullptr, {}};

      // Two cells' interpolants of a function differ on their common face by up to the noise, so a
      // face normally gets the noise of the whole box. Only on an almost aligned face do the cells
      // share one interpolant, and the face's own, smaller noise applies.
      if (is_sampled && field->almost_aligned_axes == 0)
        field->relative_noise = field->noise / size / almost_aligned_share;
      else if (field->noise > noise_step * usual * size)
        field->relative_noise = field->noise / size;

      if (size <= 1 / extreme_size || size >= extreme_size)
        normalise(*field);
      if (field->almost_aligned_axes == 0 && !has_full_degree(p, field->noise))
        *field = {reduce_degree(p, field->noise, arena), field->noise, field->relative_noise};
      field->level_set = request.level_set;
      field->is_sampled = is_sampled;
      field->is_noisy = is_sampled && is_noisy(field->bounds, field->noise, request);
      if (request.face == no_face)
        return {cell_sign, field, {}};

      const auto face = static_cast<unsigned int>(request.face);
      Field *on_face = field->with(
        restrict_to_face(field->polynomial, face, arena), field->face_noise(face), arena);
      on_face->whole = field->polynomial;
      return fit(*on_face, request.face, arena);
    }

    CUTMAP_INLINE Approximation
    element_piece(const ElementValues &element,
                  const Degrees &piece,
                  const double pieces_per_cell,
                  const FitRequest &request,
                  Arena &arena)
    {
      const unsigned int dim = request.level_sets.dim;
      const unsigned int n = element.degree;
      const Polynomial p = allocate({n, dim > 1 ? n : 0, dim > 2 ? n : 0}, arena);
      if (element.n_pieces == 1)
        with_degrees(p.degree, [&](auto nx, auto ny, auto nz) CUTMAP_INLINE_LAMBDA {
          for (unsigned int i = 0; i < (nx + 1) * (ny + 1) * (nz + 1); ++i)
            p.coefficients[i] = element.values[i];
        });
      else
        {
          const std::size_t row = std::size_t(n) * element.n_pieces + 1;
          double *next = p.coefficients;
          for (std::size_t k = 0; k <= p.degree[2]; ++k)
            for (std::size_t j = 0; j <= p.degree[1]; ++j)
              next =
                std::copy_n(element.values + n * (piece[0] + row * (piece[1] + row * piece[2])) +
                              row * (j + row * k),
                            n + 1,
                            next);
        }

      const Interval magnitudes = checked_magnitudes(
        element.n_pieces == 1 ? element.values : p.coefficients, p.size(), request.level_set);
      const double noise = round_noise(
        relative_noise(request.level_sets.remoteness() * pieces_per_cell) * magnitudes.upper);
      if (magnitudes.lower <= noise)
        snap(p, noise);
      if (element.to_bernstein != nullptr)
        values_to_bernstein(p, element.to_bernstein);
      return {p, noise};
    }

    void
    check_degree(const ElementValues &element, const unsigned int level_set)
    {
      if (element.degree > Limits::degree)
        throw LimitExceeded("level set " + std::to_string(level_set) + " has degree " +
                            std::to_string(element.degree) + "; the limit is " +
                            std::to_string(Limits::degree));
    }

    /**
     * Fits an element of several pieces, or any element on a box smaller than its cell. A box that
     * spans several pieces gets a cut at a joint instead.
     */
    Fit
    fit_element_in_part(const Descendant &cell, const FitRequest &request, Arena &arena)
    {
      const ElementValues &element = cell.element;
      const double n_pieces = element.n_pieces;
      const auto in_pieces = [&](const Vec3 &point, const unsigned int axis) {
        return (point[axis] - cell.box.lower[axis]) / cell.box.extent(axis) * n_pieces;
      };
      Degrees piece{};
      double pieces_per_cell = 1;
      for (unsigned int axis = 0; axis < request.level_sets.dim; ++axis)
        {
          const double margin = joint_margin * n_pieces / cell.box.extent(axis);
          const double first = std::floor(in_pieces(request.box.lower, axis) + margin);
          const double last = std::floor(in_pieces(request.box.upper, axis) - margin);
          if (first < last)
            return {CellSign::unknown,
                    nullptr,
                    Bisection::joint(
                      axis, cell.box.coordinate(axis, std::ceil((first + last) / 2) / n_pieces))};
          piece[axis] = std::min(static_cast<unsigned int>(first), element.n_pieces - 1);
          pieces_per_cell = std::max(pieces_per_cell, n_pieces / cell.box.extent(axis));
        }

      Approximation part = element_piece(element, piece, pieces_per_cell, request, arena);
      for (unsigned int axis = 0; axis < request.level_sets.dim; ++axis)
        {
          const double lower = in_pieces(request.box.lower, axis) - piece[axis];
          const double upper = in_pieces(request.box.upper, axis) - piece[axis];
          part.polynomial = restrict_to_interval(part.polynomial, axis, {lower, upper}, arena);
        }
      snap(part.polynomial, significant_share * part.noise);
      return finish(part, request, arena);
    }

    /**
     * Fits a level set on a refined cell. A box in which all descendants have the same strict sign
     * is not cut between them, since that would only add nodes.
     */
    Fit
    fit_descendants(const FitRequest &request, Arena &arena)
    {
      const Descendant cell = request.level_sets.descendant(request.level_set, request.box);
      if (cell.halved_axis < 0)
        {
          check_degree(cell.element, request.level_set);
          return fit_element_in_part(cell, request, arena);
        }

      const auto axis = static_cast<unsigned int>(cell.halved_axis);
      const Bisection joint = Bisection::joint(axis, cell.box.coordinate(axis, 0.5));
      CellSign common = CellSign::unknown;
      for (unsigned int side = 0; side < 2; ++side)
        if (!joint.loses_face(side, request.face))
          {
            const Arena::Scope scope(arena);
            FitRequest half = request.part(joint, side);
            half.wants_field = false;
            const Fit found = fit_descendants(half, arena);
            if (!is_strict(found.sign) || found.holds_face || found.vanishes ||
                (common != CellSign::unknown && found.sign != common))
              return {CellSign::unknown, nullptr, joint};
            common = found.sign;
          }
      return {common, nullptr, {}};
    }
  } // namespace

  bool
  is_noisy(const Bounds &hull, const double noise, const FitRequest &request)
  {
    // This estimates the size that the level set would reach on the whole cell.
    double size = hull.range.largest();
    for (unsigned int axis = 0; axis < 3; ++axis)
      size = std::max(size, hull.gradient[axis].largest() / request.box.extent(axis));
    return noise > noisy_multiple * relative_noise(request.level_sets.remoteness()) * size;
  }

  Fit
  fit(const FitRequest &request, Arena &arena)
  {
    assert(request.level_set < request.level_sets.n_level_sets);
    if (request.level_sets.is_simplex)
      return fit_on_simplex(request, arena);
    const ElementValues element = request.level_sets.element_values(request.level_set);
    if (element.values != nullptr)
      {
        check_degree(element, request.level_set);
        const Box &box = request.box;
        if (element.n_pieces > 1 || box.extent(0) * box.extent(1) * box.extent(2) < 1)
          return fit_element_in_part({Box(), element}, request, arena);
        return finish(element_piece(element, {}, 1, request, arena), request, arena);
      }
    if (element.is_refined)
      return fit_descendants(request, arena);

    const auto result = FunctionInterpolator(request, arena).interpolate();
    if (const auto *approximation = std::get_if<Approximation>(&result))
      {
        Fit found = finish(*approximation, request, arena, true);
        found.is_approximate = approximation->is_approximate;
        return found;
      }
    if (const auto *bisection = std::get_if<Bisection>(&result))
      return {CellSign::unknown, nullptr, *bisection};
    return {std::get<CellSign>(result), nullptr, {}};
  }

  Fit
  fit(const Approximation &exact, const FitRequest &request, Arena &arena)
  {
    return finish(exact, request, arena);
  }

  Fit
  fit(const Field &field, const int face, Arena &arena)
  {
    if (field.bounds.range.largest() <= field.noise)
      return face == no_face ? Fit{CellSign::negative, nullptr, {}} : holding_face(field, face);
    const CellSign sign = prove_sign(field.polynomial, field.bounds.range, arena);
    return {sign, is_strict(sign) ? nullptr : &field, {}};
  }

  Fit
  fit_linear(const FitRequest &request, const Field *field, Arena &arena)
  {
    Polynomial corners{};
    if (field != nullptr)
      corners = field->whole;
    else
      {
        const unsigned int dim = request.level_sets.dim;
        FunctionSamples samples(request, arena);
        corners = samples.on_lobatto_grid({1, dim > 1 ? 1U : 0U, dim > 2 ? 1U : 0U});
        // Corners of one sign decide the sign. Next to a jump, a linear fit to them could have a
        // zero where the function has none.
        if (samples.range.clearance() > 0)
          return {samples.range.lower > 0 ? CellSign::positive : CellSign::negative, nullptr, {}};
      }
    const Polynomial linear = linear_fit(corners, arena);
    return finish({linear, relative_noise(1) * range(linear).largest()}, request, arena);
  }
} // namespace CutMap::internal

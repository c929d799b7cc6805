#include <cutmap/options.h>

#include <geometry/image/placed_image.h>
#include <geometry/level_set/face_tolerance.h>
#include <geometry/polyhedron/polyhedron.h>
#include <geometry/shape/branches.h>
#include <geometry/shape/polynomial_leaf.h>
#include <geometry/shape/pruning.h>
#include <geometry/shape/shape_fit.h>
#include <geometry/shape/singular_planes.h>
#include <numerics/polynomial/modes.h>

#include <limits>

namespace CutMap::internal
{
  namespace
  {
    using Kind = Gate::Kind;

    /**
     * Enclosures are taken over a slightly larger box: by #box_margin times its half-width, plus
     * #coordinate_margin times the size of its coordinates. So they prove no sign where a zero set
     * lies in a face up to rounding.
     */
    constexpr double box_margin = 1e-7;
    constexpr double coordinate_margin = 256 * std::numeric_limits<double>::epsilon();

    /** The degree per direction that is assumed for a mapping not known to be a polynomial. */
    constexpr unsigned int assumed_degree = 4;

    /**
     * A box with more than #few_branches branches is bisected while its extent in reference
     * coordinates exceeds #large_box, which is cheaper than tessellating it. Both values are tuned.
     */
    constexpr unsigned int few_branches = 8;
    constexpr double large_box = 0.1;

    /** Most gates in a circuit, which is evaluated on every tile. Beyond it the box is bisected. */
    constexpr std::size_t max_gates = 256;

    /**
     * A cut that separates a shape's many leaves is exempt from the limits on depth and boxes while
     * the box is longer than this, in reference coordinates. Below it the cut counts, since leaves
     * that meet in a point can never be separated.
     */
    constexpr double least_free_cut = 1e-4;

    /**
     * Largest Enclosure::hidden, relative to the branch's largest magnitude on the box. That much
     * is below the noise. Beyond it the box is bisected before the branch is sampled.
     */
    constexpr double max_hidden_share = 1e-14;

    /**
     * If a curved branch crosses 0 by less than this fraction of its largest magnitude, it may have
     * a tiny closed zero set, whose values would keep few digits above the noise. The box is then
     * bisected before the branch is sampled.
     */
    constexpr double faint_share = 1e-4;

    /**
     * A branch counts as curved if its affine form's radius exceeds this times its largest slope.
     */
    constexpr double curved_share = 0.1;

    /**
     * Smallest extent, in reference coordinates and per unit of the cell's remoteness, at which a
     * box is still cut before sampling. Below it, rounding of the coordinates matters too much.
     */
    constexpr double least_extent = 1e3 * coordinate_margin;

    Points
    real_points(CellLevelSets &cell, const Grid &grid, Arena &arena)
    {
      const std::size_t size = std::size_t(grid.size[0]) * grid.size[1] * grid.size[2];
      auto *x = arena.array<double>(3 * size);
      const Points points{{x, x + size, x + 2 * size}, size};
      cell.real_points(grid, points.coordinates);
      return points;
    }

    /** Presents a circuit to fit() as an ordinary level set function. */
    class SampledCircuit final : public CellWithoutValues
    {
    public:
      SampledCircuit(CellLevelSets &cell, const Circuit &circuit, Arena &arena)
        : cell(cell)
        , circuit(circuit)
        , arena(arena)
      {
        dim = cell.dim;
        // The walls of a column are one more level set.
        n_level_sets = cell.n_level_sets + 1;
        is_simplex = cell.is_simplex;
      }

      Fit
      fit(const FitRequest &request)
      {
        return internal::fit({*this,
                              request.level_set,
                              request.box,
                              request.face,
                              request.wants_field,
                              request.inheritance,
                              request.is_for_short_rules,
                              true},
                             arena);
      }

      void
      sample(unsigned int /*level_set*/, const Grid &grid, double *values) override
      {
        const Arena::Scope scope(arena);
        circuit_values(circuit, internal::real_points(cell, grid, arena), values, arena);
      }

      double
      remoteness() const override
      {
        return cell.remoteness();
      }

      double
      face_tolerance(unsigned int /*level_set*/, const unsigned int face, const Box &part) override
      {
        const std::optional<double> magnitude = cell.shared_face_magnitude(face);
        const auto real_point = [&](const Vec3 &x) {
          Vec3 point{};
          cell.real_points({{x.data(), &x[1], &x[2]}, {1, 1, 1}},
                           {point.data(), &point[1], &point[2]});
          return point;
        };
        return !magnitude
                 ? 0
                 : face_tolerance_of_function(
                     *this, face, part, *magnitude, real_point, [&](Vec3 x) {
                       double value = 0;
                       circuit_values(circuit, {{x.data(), &x[1], &x[2]}, 1}, &value, arena);
                       return value;
                     });
      }

    private:
      CellLevelSets &cell;
      Circuit circuit;
      Arena &arena;
    };

    /** A bit for each axis of the box along which a leaf may vary. */
    unsigned int
    axes_of(const Circuit &circuit, const BoxImage &image)
    {
      unsigned int axes = 0;
      for (const Gate &gate : circuit)
        if (gate.opaque() != nullptr)
          return 7;
      for (const Gate &gate : circuit)
        for (const Node &node : gate.expression)
          for (unsigned int axis = 0; axis < 3 && node.op == Op::coordinate; ++axis)
            axes |= image[static_cast<unsigned int>(node.value)].slope[axis] != 0 ? 1U << axis : 0;
      return axes;
    }

    double
    largest_slope(const AffineForm &form)
    {
      return std::max({std::abs(form.slope[0]), std::abs(form.slope[1]), std::abs(form.slope[2])});
    }

    /**
     * A cut that narrows the enclosure. It takes the longest of the axes with a large slope, or of
     * all on which the value depends if the form is far from linear.
     */
    Bisection
    narrowing_cut(const Enclosure &enclosure, const BoxImage &image, const Box &box)
    {
      const double largest = largest_slope(enclosure.form);
      unsigned int axes = 0;
      for (unsigned int axis = 0; axis < 3; ++axis)
        if (std::abs(enclosure.form.slope[axis]) >= largest / 2 ||
            largest < curved_share * enclosure.form.radius)
          axes |= 1U << axis;
      return Bisection::near_middle(box, longest_axis(image, axes & enclosure.axes));
    }

    /** A cut, if samples on this box could miss a narrow feature or a tiny zero set of a branch. */
    std::optional<Bisection>
    cut_before_sampling(const Expression &branch,
                        const Enclosure *enclosures,
                        const BoxImage &image,
                        const FitRequest &request)
    {
      const Enclosure &result = enclosures[branch.size - 1];
      const double size = result.range.largest();
      const double dip = -result.range.clearance();
      Bisection cut;
      if (result.hidden > max_hidden_share * size || result.hidden == HUGE_VAL)
        cut = narrowing_cut(enclosures[result.culprit], image, request.box);
      else if (dip > 0 && dip < faint_share * size &&
               result.form.radius > curved_share * largest_slope(result.form))
        {
          cut = narrowing_cut(result, image, request.box);
          cut.at_kink = true;
        }
      else
        return std::nullopt;
      if (request.box.extent(cut.axis) < least_extent * request.level_sets.remoteness())
        return std::nullopt;
      return cut;
    }

    Fit
    asking_for(const Bisection &bisection, const Circuit &circuit, Arena &arena)
    {
      Inheritance inheritance =
        bisection.inheritance != nullptr ? *bisection.inheritance : Inheritance();
      inheritance.circuit = arena.make<Circuit>(circuit);
      Fit result{CellSign::unknown, nullptr, bisection};
      result.bisection.inheritance = arena.make<Inheritance>(inheritance);
      return result;
    }

    Fit
    of_sign(const Kind kind)
    {
      return {kind == Kind::yes ? CellSign::negative : CellSign::positive, nullptr, {}};
    }

    /** Whether a circuit is one polynomial in the cell's coordinates, which needs no BoxImage. */
    bool
    is_exact(const Circuit &circuit)
    {
      const auto *polynomial = circuit.result().as<PolynomialLeaf>();
      return polynomial != nullptr && polynomial->noise > 0;
    }

    /**
     * Fits a circuit that is one smooth leaf. The result is empty if the leaf may be undefined on
     * the box and is not yet a branch.
     */
    std::optional<Fit>
    fit_leaf(const Circuit &circuit, const BoxImage &image, const FitRequest &request, Arena &arena)
    {
      const Gate &leaf = circuit.result();
      std::optional<Bisection> cut;
      std::optional<SingularPlanes> planes;
      const auto *polynomial = leaf.as<PolynomialLeaf>();
      if (polynomial == nullptr)
        {
          const Arena::Scope scope(arena);
          const Enclosure *enclosures = enclose(leaf.expression, image, arena);
          const Enclosure &whole = enclosures[leaf.expression.size - 1];
          if (const Kind kind = proved_kind(leaf, whole); kind != Kind::leaf)
            return of_sign(kind);
          if (whole.may_be_undefined && !leaf.is_branch)
            return std::nullopt;
          planes.emplace(leaf.expression, enclosures, request.box);
          cut = planes->on_plane ? planes->on_plane
                                 : cut_before_sampling(leaf.expression, enclosures, image, request);
        }
      if (cut)
        return asking_for(*cut, circuit, arena);

      FitRequest loosened = request;
      loosened.inheritance.noise = std::max(request.inheritance.noise, planes ? planes->noise : 0);
      Fit result = is_exact(circuit)
                     ? polynomial->fit(request, leaf.is_negated, arena)
                     : SampledCircuit(request.level_sets, circuit, arena).fit(loosened);
      if (result.sign == CellSign::unknown)
        {
          // The children do not inherit the noise that this box was allowed.
          Inheritance inheritance = *result.bisection.inheritance;
          if (planes && inheritance.noise == planes->noise)
            inheritance.noise = request.inheritance.noise;
          Bisection next =
            planes ? planes->towards_plane.value_or(result.bisection) : result.bisection;
          next.inheritance = &inheritance;
          return asking_for(next, circuit, arena);
        }
      if (result.field != nullptr && request.level_sets.is_simplex)
        {
          // The simplex's parts fit the shape anew, and must find this one branch again.
          Gate *branch = arena.make<Gate>(leaf);
          branch->is_branch = true;
          result.bisection = asking_for(result.bisection, {branch, 1}, arena).bisection;
        }
      if (result.field != nullptr && leaf.surface_id != 0)
        {
          auto *labelled = arena.make<Field>(*result.field);
          labelled->surface_id = leaf.surface_id;
          result.field = labelled;
        }
      return result;
    }

    bool
    is_smooth_leaf(const Circuit &circuit)
    {
      return circuit.size == 1 && circuit.result().kind == Kind::leaf &&
             !circuit.result().has_kinks &&
             (circuit.result().opaque() == nullptr || circuit.result().is_branch);
    }

    template <typename Class>
    bool
    has_leaf(const Circuit &circuit)
    {
      return std::any_of(circuit.begin(), circuit.end(), [](const Gate &gate) {
        return gate.as<Class>() != nullptr;
      });
    }

    /** The number of distinct expressions among the leaves. */
    unsigned int
    count_leaves(const Circuit &circuit)
    {
      unsigned int n = 0;
      for (const Gate &gate : circuit)
        if (gate.kind == Kind::leaf &&
            std::none_of(circuit.begin(), &gate, [&](const Gate &earlier) {
              return has_same_expression(earlier, gate);
            }))
          ++n;
      return n;
    }
  } // namespace

  BoxImage
  image_of(CellLevelSets &cell, const Box &box, Arena &arena)
  {
    const Arena::Scope scope(arena);
    const unsigned int known_degree = cell.mapping_degree();
    const unsigned int degree =
      known_degree == 0 ? assumed_degree : std::min(known_degree, max_interpolation_degree);
    const double *nodes = lobatto_points(degree);
    Grid grid{{}, {1, 1, 1}};
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        auto *coordinates = arena.array<double>(degree + 1);
        for (unsigned int i = 0; i <= degree; ++i)
          coordinates[i] = box.coordinate(axis, nodes[i]);
        grid.coordinates[axis] = coordinates;
        grid.size[axis] = axis < cell.dim ? degree + 1 : 1;
      }
    const Points points = real_points(cell, grid, arena);
    const double lebesgue = degree == 1 ? 1 : std::pow(1 + 0.64 * std::log(degree), cell.dim);
    const std::array<unsigned int, 3> &n = grid.size;
    const std::array<std::size_t, 3> last{
      n[0] - 1, std::size_t(n[1] - 1) * n[0], std::size_t(n[2] - 1) * n[0] * n[1]};

    BoxImage image{};
    for (unsigned int c = 0; c < cell.dim; ++c)
      {
        AffineForm &form = image[c];
        const double *x = points.coordinates[c];
        const Vec3 edge{x[last[0]] - x[0], x[last[1]] - x[0], x[last[2]] - x[0]};
        Interval excess{0, 0};
        const double *next = x;
        for (unsigned int k = 0; k < n[2]; ++k)
          for (unsigned int j = 0; j < n[1]; ++j)
            for (unsigned int i = 0; i < n[0]; ++i)
              excess.include(*next++ - x[0] - dot(edge, {nodes[i], nodes[j], nodes[k]}));
        form.slope = {edge[0] / 2, edge[1] / 2, edge[2] / 2};
        form.centre = x[0] + (edge[0] + edge[1] + edge[2] + excess.lower + excess.upper) / 2;
        form.radius = lebesgue * excess.width() / 2;
        form.radius += box_margin * form.reach();
      }
    const double magnitude =
      std::max({std::abs(image[0].centre), std::abs(image[1].centre), std::abs(image[2].centre)});
    for (unsigned int c = 0; c < cell.dim; ++c)
      image[c].radius +=
        std::min(coordinate_margin * magnitude,
                 1e6 * coordinate_margin * (std::abs(image[c].centre) + image[c].reach()));
    return image;
  }

  unsigned int
  longest_axis(const BoxImage &image, const unsigned int axes)
  {
    Vec3 lengths{};
    for (unsigned int axis = 0; axis < 3; ++axis)
      if ((axes >> axis & 1) != 0)
        lengths[axis] = norm({image[0].slope[axis], image[1].slope[axis], image[2].slope[axis]});
    // Lengths within 0.1 % count as equal, so that rounding does not break a tie differently in
    // two cells.
    const double longest = *std::max_element(lengths.begin(), lengths.end());
    return lengths[0] >= 0.999 * longest ? 0 : (lengths[1] >= 0.999 * longest ? 1 : 2);
  }

  const ShapeKind &
  ShapeKind::of_inherited_circuits()
  {
    static const Node zero;
    static const ShapeKind kind({&zero, 1});
    return kind;
  }

  Fit
  ShapeKind::fit(const FitRequest &request, Arena &arena) const
  {
    CellLevelSets &cell = request.level_sets;
    const Box &box = request.box;
    if (const Circuit *known = request.inheritance.circuit; known != nullptr && is_exact(*known))
      return fit_leaf(*known, {}, request, arena).value();
    const BoxImage image = image_of(cell, box, arena);
    Circuit circuit =
      request.inheritance.circuit != nullptr ? *request.inheritance.circuit : index.near(image);
    if (is_smooth_leaf(circuit))
      if (const std::optional<Fit> result = fit_leaf(circuit, image, request, arena))
        return *result;

    circuit = prune(circuit, image, arena);
    if (has_leaf<PlacedPolyhedron>(circuit) || has_leaf<PlacedImage>(circuit))
      {
        Fit result = asking_for({}, circuit, arena);
        result.sign = CellSign::cut;
        result.has_facets = has_leaf<PlacedPolyhedron>(circuit);
        result.has_voxels = has_leaf<PlacedImage>(circuit);
        return result;
      }
    const unsigned int axis = longest_axis(image, axes_of(circuit, image));
    const unsigned int allowed =
      box.extent(axis) > large_box && !cell.is_simplex ? few_branches : Limits::level_sets_in_cell;
    const auto is_crowded = [&](const Circuit &any) {
      return any.size > max_gates || (any.size > allowed && count_leaves(any) > allowed);
    };
    std::optional<Circuit> branches;
    if (!is_crowded(circuit))
      branches = split_into_branches(circuit, image, arena);
    if (branches && branches->result().kind <= Kind::yes)
      return of_sign(branches->result().kind);
    if (branches && is_smooth_leaf(*branches))
      return fit_leaf(*branches, image, request, arena).value();

    Bisection cut = Bisection::near_middle(box, axis);
    // Only a cut for too many leaves is exempt from the limits, since a shape has finitely many.
    // One for too many kinks is not: a `floor` may have infinitely many jumps.
    cut.at_kink = is_crowded(circuit) && box.extent(axis) > least_free_cut;
    Fit result = asking_for(cut, circuit, arena);
    if (branches && !is_crowded(*branches))
      {
        result.sign = CellSign::cut;
        result.branches = arena.make<Circuit>(*branches);
      }
    return result;
  }

  Fit
  ShapeKind::fit_linear(const FitRequest &request, const Field *field, Arena &arena) const
  {
    if (field != nullptr)
      return known_by_values.fit_linear(request, field, arena);
    SampledCircuit sampled(request.level_sets, *request.inheritance.circuit, arena);
    return internal::fit_linear(
      {sampled, request.level_set, request.box, request.face}, nullptr, arena);
  }

  void
  ShapeKind::sample(CellLevelSets &cell,
                    const unsigned int level_set,
                    const Grid &grid,
                    double *values,
                    Arena &arena) const
  {
    const Arena::Scope scope(arena);
    const BoxImage image = image_of(cell, Box(), arena);
    Circuit circuit = index.near(image);
    if (!is_smooth_leaf(circuit))
      circuit = prune(circuit, image, arena);
    SampledCircuit(cell, circuit, arena).sample(level_set, grid, values);
  }
} // namespace CutMap::internal

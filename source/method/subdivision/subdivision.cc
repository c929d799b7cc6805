#include <geometry/level_set/kind.h>
#include <geometry/level_set/simplex_fit.h>
#include <method/subdivision/box_solver.h>
#include <method/subdivision/noise_effect.h>
#include <method/subdivision/subdivision.h>
#include <method/subdivision/voxel_walk.h>
#include <method/subdivision/zero_planes.h>
#include <numerics/base/cell_jacobian.h>
#include <numerics/base/options_check.h>

#include <cutmap/exceptions.h>

#include <algorithm>

namespace CutMap::internal
{
  namespace
  {
    /**
     * Without Options::tolerance, a hidden measure below this share of the region's measure is not
     * reported.
     */
    constexpr double default_tolerance = 1e-10;

    /** Nor is one below this share of the error that the trials in a rough cell were allowed. */
    constexpr double unnoticed_share = 1e-2;

    /** Nor is one below this, which is the rounding error of a measure in the reference cell. */
    constexpr double rounding_of_measure = 1e-14;

    /**
     * Bisection stops once the unsolved boxes can hold at most this share of the hidden measure
     * that goes unreported.
     */
    constexpr double negligible_share = 0.1;

    /** Cuts at kinks per cell that Options::max_boxes does not count. */
    constexpr std::size_t max_kinks = 1 << 14;

    [[noreturn]] void
    refuse(const Region &region, const CellLevelSets *level_sets)
    {
      if (level_sets == nullptr)
        throw InvalidInput("there is no cell yet; call reinit() first");
      throw InvalidInput("the region has " + std::to_string(region.n_level_sets()) +
                         " signs, but there are " + std::to_string(level_sets->n_level_sets) +
                         " level sets");
    }

    /** A polyhedron or an image has no field. It is almost linear over a short step. */
    Vec3
    gradient_by_differences(CellLevelSets &cell,
                            const unsigned int level_set,
                            const Vec3 &point,
                            Arena &arena)
    {
      constexpr double step = 1e-6;
      Vec3 gradient{};
      for (unsigned int axis = 0; axis < cell.dim; ++axis)
        {
          const std::array ends{point[axis] - step, point[axis] + step};
          Grid grid{{point.data(), &point[1], &point[2]}, {1, 1, 1}};
          grid.coordinates[axis] = ends.data();
          grid.size[axis] = ends.size();
          std::array<double, 2> values{};
          LevelSetKind::of(cell, level_set).sample(cell, level_set, grid, values.data(), arena);
          gradient[axis] = (values[1] - values[0]) / (2 * step);
        }
      return gradient;
    }

    /** Follows the boxes that hold a point, down to one on which the level set has a field. */
    class GradientJob final : public BoxJob
    {
    public:
      GradientJob(const Vec3 &point, Arena &arena)
        : in_cell(point)
        , arena(arena)
      {
      }

      bool
      solve(Task &task) override
      {
        const Chart *chart = task.node->chart();
        if (chart != nullptr && !chart->contains(in_cell))
          return true;
        const Vec3 point = chart != nullptr ? chart->coordinates(in_cell) : in_cell;
        const Box &box = task.node->box;
        Vec3 x{};
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            // Rounding may have put the point just outside the cell, so the cell's own faces
            // exclude nothing. A point on a cut belongs to the lower child.
            if ((box.lower[axis] > 0 && point[axis] <= box.lower[axis]) ||
                (box.upper[axis] < 1 && point[axis] > box.upper[axis]))
              return true;
            x[axis] = (point[axis] - box.lower[axis]) / box.extent(axis);
          }

        const Fit &fit = task.node->fit(first_of(task.signs.open));
        task.plan = &task.node->plan(task.signs.open);
        if (fit.field != nullptr && fit.field->simplex != nullptr)
          gradient = internal::gradient(fit.field->simplex->whole, barycentric_of(point), arena);
        else if (fit.field != nullptr)
          {
            const Vec3 slope = value_and_gradient(fit.field->whole, x).gradient;
            gradient = {
              slope[0] / box.extent(0), slope[1] / box.extent(1), slope[2] / box.extent(2)};
            if (chart != nullptr)
              gradient =
                multiply_transposed(CellJacobian(chart->jacobian(point)).inverse, gradient);
          }
        return fit.field != nullptr || fit.vanishes ||
               (fit.sign != CellSign::unknown && fit.branches == nullptr);
      }

      void
      fall_back(const Task &task) override
      {
        Task linear{&task.node->linearised(task.signs.open), task.signs};
        solve(linear);
      }

      Vec3 gradient{};

    private:
      const Vec3 in_cell;
      Arena &arena;
    };
  } // namespace

  /** The BoxJob that covers a region with mappings. It also holds what all regions of a cell share.
   */
  class Subdivision::Search final : public BoxJob, public WalkClient
  {
  public:
    Search(const Options &options, const unsigned int n_points)
      : options(checked(options))
      , solver(options,
               n_points <= short_rule && options.subdivisions == 1 && !options.tolerance &&
                 !options.refinement_threshold,
               arena)
      , walk{options.max_depth, options.max_boxes, max_kinks}
    {
    }

    __attribute__((noinline)) void
    run(const Region &wanted, MappingList &result)
    {
      Task whole{root, {}};
      whole.signs.open = RegionLogic::mentioned(wanted);
      root->refine(whole.signs, RegionLogic::codimension(wanted));
      const Region &here = RegionLogic::simplified(wanted, whole.signs, shorter);

      region = &here;
      list = &result;
      extrusion = 1;
      measure = 0;
      n_measured = 0;
      solver.restart();
      const bool has_voxels = (whole.signs.open & root->with_voxels) != 0;
      if (has_voxels)
        voxel_walk.run(*root, whole.signs, solver.plain_frame(), here, result);
      else if ((whole.signs.open & root->with_facets) != 0)
        facet_walk.run(*root, whole.signs, solver.plain_frame(), here, result);
      else if (!solve_refined(whole))
        walk.subdivide(whole, *this);
      else if (const BoxNode::Plan *plan = whole.plan;
               whole.node == root && plan != nullptr && plan->tiles() != nullptr &&
               plan->tiles()->is_flat() && root->is_cut_by(plan->level_sets) &&
               list->error_from_noise == 0)
        usual = plan;
      if (list->low_order())
        update_allowed_hidden_measure();

      for (const Task &task : solver.zero_faces)
        add_zero_face(task, here);
      if (list->mappings.size() > (has_voxels ? 0 : 1) && (root->is_simplex() || has_voxels) &&
          !list->has_outside && here.codimension() == 0 && list->hidden_measure == 0 &&
          list->n_drains == 0)
        list->mappings.assign(1, solver.whole_cell(*root));
    }

    void
    cover(BoxNode &node, const Signs &signs, const Region &wanted) override
    {
      region = &wanted;
      n_measured = std::min(n_measured, list->mappings.size());
      const double allowed_error = solver.allowed_error;
      solver.restart();
      solver.allowed_error = allowed_error;
      if (Task task{&node, signs}; !solve(task))
        walk.subdivide(task, *this);
      for (const Task &task : solver.zero_faces)
        add_zero_face(task, wanted);
      solver.zero_faces.clear();
    }

    bool
    drain() override
    {
      if (!list->drain)
        return false;
      update_allowed_hidden_measure();
      list->drain();
      list->mappings.clear();
      ++list->n_drains;
      n_measured = 0;
      return true;
    }

    /** Adds the region's surface in the face where the level set vanishes, for one of
     * BoxSolver::zero_faces. */
    void
    add_zero_face(const Task &task, const Region &wanted)
    {
      const BoxNode::Plan &plan = *task.plan;
      const auto &factored = std::get<BoxNode::Plan::Factored>(plan.outcome);
      const unsigned int level_set = first_of(plan.level_sets);
      Signs on_face = task.signs;
      on_face.open = 0;
      on_face.zero = plan.level_sets;
      on_face.codimension = 1;
      for (const Sides side : {Sides::negative, Sides::positive})
        {
          on_face.sides = side;
          const RegionLogic::Verdict verdict = RegionLogic::evaluate(wanted, on_face);
          if (verdict.truth != Truth::yes)
            continue;

          // The subset of the face where the quotient has this sign is found as a volume, extruded
          // across the box, and is then flattened onto the face.
          std::vector<Sign> signs(level_sets->n_level_sets, Sign::any);
          signs[level_set] = side == Sides::negative ? Sign::negative : Sign::positive;
          const Region volume(signs);
          region = &volume;
          extrusion = task.node->box.extent(factored.face / 2);
          Task extruded{factored.on_face, {}};
          extruded.signs.open = plan.level_sets;
          const std::size_t first = list->mappings.size();
          if (!solve(extruded))
            walk.subdivide(extruded, *this);
          if (list->low_order())
            update_allowed_hidden_measure();
          region = &wanted;
          extrusion = 1;

          for (auto mapping = list->mappings.begin() + first; mapping != list->mappings.end();
               ++mapping)
            {
              *mapping = flattened(
                *mapping, *task.node->fit(level_set).field, task.node->box, factored.face, arena);
              mapping->flipped = verdict.flipped;
            }
        }
    }

    bool
    solve(Task &task) override
    {
      if ((task.node->lost_in_noise & task.signs.open) != 0)
        list->hidden_measure += capacity(*task.node);
      task.node->refine(task.signs, region->codimension());
      return solve_refined(task);
    }

    /** As solve(), for a task whose signs BoxNode::refine() has updated already. */
    CUTMAP_INLINE bool
    solve_refined(Task &task)
    {
      if (!solver.solve(task, *region, *list))
        return false;
      if (options.tolerance && task.plan != nullptr)
        for (const Field *field : task.plan->fields)
          list->error_from_noise += shift_by_noise(*field) * capacity(*task.node);
      return true;
    }

    void
    fall_back(const Task &task) override
    {
      // The box's whole capacity counts as hidden, so it does no harm if even the linear level sets
      // fail.
      list->hidden_measure += capacity(*task.node);
      Task linear{&task.node->linearised(task.signs.open), task.signs};
      if (task.logic != nullptr)
        {
          auto *lenient = arena.make<BranchLogic>(*task.logic);
          lenient->is_lenient = true;
          linear.logic = lenient;
        }
      solve(linear);
    }

    bool
    is_negligible(const std::vector<Task> &unsolved) override
    {
      update_allowed_hidden_measure();
      double rest = 0;
      for (const Task &task : unsolved)
        rest += capacity(*task.node);
      return rest <= negligible_share * list->allowed_hidden_measure;
    }

    /** Sets MappingList::allowed_hidden_measure from a midpoint estimate of the measure so far. */
    void
    update_allowed_hidden_measure()
    {
      for (; n_measured < list->mappings.size(); ++n_measured)
        if (const double density = list->mappings[n_measured].node({0.5, 0.5, 0.5}).density;
            std::isfinite(density))
          measure += density;
      list->allowed_hidden_measure =
        std::max({rounding_of_measure,
                  options.tolerance.value_or(default_tolerance) * measure,
                  unnoticed_share * solver.allowed_error});
    }

    /** The largest measure that the region plausibly has in a box. */
    double
    capacity(const BoxNode &node) const
    {
      return solver.plain_frame().largest_section(node.box, region->codimension()) / extrusion;
    }

    Options options;
    CellLevelSets *level_sets = nullptr;
    BoxNode *root = nullptr;

    /**
     * The root's plan, if a shortcut has split the whole cell. A later region that is
     * one sign for each of its level sets then needs no search.
     */
    const BoxNode::Plan *usual = nullptr;

    /** The region that is being searched for, and the list that receives its mappings. */
    const Region *region = nullptr;
    MappingList *list = nullptr;

    /**
     * While add_zero_face() finds a surface as an extruded volume, the length of the extrusion.
     * Otherwise 1.
     */
    double extrusion = 1;

    /** About the measure of the list's first #n_measured mappings. */
    double measure = 0;
    std::size_t n_measured = 0;

    Arena arena;
    BoxSolver solver;
    BoxWalk walk;
    FacetWalk facet_walk{*this, arena};
    VoxelWalk voxel_walk{*this, facet_walk, arena};
    Region shorter{Sign::any};
    MappingList scratch_list;
  };

  Subdivision::Subdivision(const Options &options, const unsigned int n_points)
    : search(std::make_unique<Search>(options, n_points))
  {
  }

  Subdivision::~Subdivision() = default;

  void
  Subdivision::reinit(CellLevelSets &level_sets, const int face)
  {
    search->level_sets = &level_sets;
    search->solver.reinit(level_sets.dim,
                          level_sets.is_simplex ? face_in_chart(level_sets.dim, face) : face);
    search->arena.clear();
    search->root = search->arena.make<BoxNode>(level_sets, face, search->arena);
    search->root->is_for_short_rules = search->solver.is_for_short_rules;
    search->usual = nullptr;
    search->has_freed = false;
    search->voxel_walk.forget();
  }

  void
  Subdivision::find_mappings(const Region &region, MappingList &list)
  {
    list.mappings.clear();
    list.n_drains = 0;
    list.hidden_measure = list.error_from_noise = 0;
    list.allowed_hidden_measure = rounding_of_measure;
    if (search->root == nullptr ||
        RegionLogic::n_level_sets(region) != search->level_sets->n_level_sets)
      refuse(region, search->level_sets);
    const unsigned int codimension = RegionLogic::codimension(region);
    const unsigned int n_levels = search->solver.plain_frame().n_levels;
    list.has_outside = codimension > n_levels;
    if (list.has_outside)
      return;

    list.dimension = n_levels - codimension;
    if (const BoxNode::Plan *usual = search->usual;
        usual != nullptr && RegionLogic::is_term(region, {}) &&
        RegionLogic::mentioned(region) == usual->level_sets)
      return usual->tiles()->collect_flat(region, list);
    search->run(region, list);
  }

  Truth
  Subdivision::locate(const Region &region)
  {
    MappingList &list = search->scratch_list;
    list.only_locates = true;
    find_mappings(region, list);
    if (list.mappings.empty())
      return list.low_order() ? Truth::maybe : Truth::no;
    return list.has_outside || region.codimension() > 0 ? Truth::maybe : Truth::yes;
  }

  Vec3
  Subdivision::gradient(const unsigned int level_set, const Vec3 &point)
  {
    if (const Fit &fit = search->root->fit(level_set); fit.has_facets || fit.has_voxels)
      return gradient_by_differences(*search->level_sets, level_set, point, search->arena);
    GradientJob job(point, search->arena);
    Task whole{search->root, {}};
    whole.signs.open = bit(level_set);
    if (!job.solve(whole))
      search->walk.subdivide(whole, job);
    return job.gradient;
  }
} // namespace CutMap::internal

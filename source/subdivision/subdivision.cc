#include <cutmap/exceptions.h>

#include <base/options_check.h>
#include <subdivision/box_solver.h>
#include <subdivision/noise_effect.h>
#include <subdivision/subdivision.h>
#include <subdivision/zero_planes.h>

#include <numeric>
#include <string>

namespace CutMap::internal
{
  namespace
  {
    /** Stands in for Options::tolerance when it comes to giving up on a singular point. */
    constexpr double default_tolerance = 1e-10;

    /** In a rough cell, this share of a short rule's own error does not matter either. */
    constexpr double unnoticed_share = 1e-2;

    /** The rounding level of a measure in the reference cell. */
    constexpr double rounding_level = 1e-14;

    /** Cuts at kinks are free of Options::max_boxes up to this number. */
    constexpr unsigned int max_kinks = 1 << 14;

    /** No box of an earlier generation is small enough to give up on. */
    constexpr unsigned int first_small_generation = 12;

    Vec3
    gradient_in_box(const FitRequest &request,
                    const Fit &found,
                    const Vec3 &point,
                    Arena &arena,
                    const unsigned int n_cuts = 0)
    {
      if (found.sign == CellSign::unknown && n_cuts < 3 * Limits::depth)
        {
          const Bisection &cut = found.bisection;
          const FitRequest part = request.part(cut, point[cut.axis] > cut.position ? 1 : 0);
          return gradient_in_box(part, fit(part, arena), point, arena, n_cuts + 1);
        }
      if (found.field == nullptr)
        return {};
      const Box &box = request.box;
      Vec3 x{};
      for (unsigned int axis = 0; axis < 3; ++axis)
        x[axis] = (point[axis] - box.lower[axis]) / box.extent(axis);
      const Vec3 slope = value_and_gradient(found.field->whole, x).gradient;
      return {slope[0] / box.extent(0), slope[1] / box.extent(1), slope[2] / box.extent(2)};
    }
  } // namespace

  /** Walks the boxes one generation at a time, so that a budget is spent on the largest first. */
  class Subdivision::Search
  {
  public:
    Search(const Options &options, const unsigned int n_points)
      : options(checked(options))
      , solver(options,
               n_points <= short_rule && options.subdivisions == 1 && !options.tolerance &&
                 !options.refinement_threshold,
               arena)
    {
    }

    void
    reinit(CellLevelSets &new_level_sets, const int new_face)
    {
      level_sets = &new_level_sets;
      face = new_face;
      solver.reinit(level_sets->dim, face);
      arena.clear();
      root = arena.make<BoxNode>(*level_sets, face, arena);
      root->is_for_short_rules = solver.is_for_short_rules;
      usual = nullptr;
    }

    /** Returns whether some volume lies outside the region. */
    bool
    run(const Region &region, MappingList &list);

    Vec3
    gradient(const unsigned int level_set, const Vec3 &point)
    {
      const Fit &whole = root->fit(level_set);
      const Arena::Scope scope(arena);
      return gradient_in_box({*level_sets, level_set, Box(), face}, whole, point, arena);
    }

    MappingList scratch_list;

  private:
    [[noreturn]] void
    refuse(const Region &region) const;

    bool
    solve(const Region &region, MappingList &list);

    /** Adds what the region has in one of BoxSolver::zero_faces. */
    void
    add_zero_face(const Task &task, const Region &region, Harvest &harvest, MappingList &list);

    /** Works through #unsolved, and fills in the list's account of what remains so. */
    void
    subdivide(const Region &region, Harvest &harvest, MappingList &list);

    /** Replaces #unsolved by those of their halves that are, or gives them linear stand-ins. */
    void
    next_generation(const Region &region,
                    bool give_up,
                    unsigned int &n_free_cuts,
                    Harvest &harvest);

    bool
    solve_part(Task &task, const Region &region, Harvest &harvest);

    /** Adds to #from_noise for a task that is solved. */
    void
    add_noise(const Task &task, const Region &region);

    /** The most that the region can plausibly measure in a box. */
    double
    capacity(const BoxNode &node, const Region &region) const;

    Options options;
    CellLevelSets *level_sets = nullptr;
    int face = no_face;
    BoxNode *root = nullptr;

    /** The root's plan, once it has proved to be the usual cut. Later terms need no search. */
    const BoxNode::Plan *usual = nullptr;

    /** As in MappingList. */
    double from_noise = 0;

    Arena arena;
    BoxSolver solver;
    Region shorter{Sign::any};
    std::vector<Task> parents;
    std::vector<Task> unsolved;
  };

  void
  Subdivision::Search::refuse(const Region &region) const
  {
    if (root == nullptr)
      throw InvalidInput("there is no cell yet; call reinit() first");
    throw InvalidInput("the region has " + std::to_string(region.n_level_sets()) +
                       " signs, but there are " + std::to_string(level_sets->n_level_sets) +
                       " level sets");
  }

  inline bool
  Subdivision::Search::run(const Region &region, MappingList &list)
  {
    list.mappings.clear();
    list.unresolved = 0;
    list.from_noise = 0;
    list.allowance = rounding_level;
    if (root == nullptr || RegionLogic::n_level_sets(region) != level_sets->n_level_sets)
      refuse(region);
    const unsigned int codimension = RegionLogic::codimension(region);
    if (codimension > solver.plain_frame().n_levels)
      return true;
    list.dimension = solver.plain_frame().n_levels - codimension;
    if (usual != nullptr && RegionLogic::is_term(region, {}) &&
        RegionLogic::mentioned(region) == usual->level_sets)
      return usual->composition->collect_flat(region, list.mappings);
    return solve(region, list);
  }

  __attribute__((noinline)) bool
  Subdivision::Search::solve(const Region &region, MappingList &list)
  {
    Task whole{root, {}};
    whole.signs.open = RegionLogic::mentioned(region);
    root->refine(whole.signs, RegionLogic::codimension(region));
    const Region &here = RegionLogic::simplified(region, whole.signs, shorter);
    Harvest harvest{&list.mappings};
    from_noise = 0;
    solver.zero_faces.clear();
    const bool solved = solver.solve(whole, here, harvest);
    if (solved && options.tolerance)
      add_noise(whole, here);
    if (!solved || harvest.doubt > 0)
      {
        unsolved.assign(solved ? 0 : 1, whole);
        subdivide(here, harvest, list);
      }
    else if (const BoxNode::Plan *plan = whole.plan;
             whole.node == root && plan != nullptr && plan->composition != nullptr &&
             plan->composition->is_flat() && root->is_cut_by(plan->level_sets) && from_noise == 0)
      usual = plan;
    for (const Task &task : solver.zero_faces)
      add_zero_face(task, here, harvest, list);
    list.from_noise = from_noise;
    return harvest.has_outside;
  }

  void
  Subdivision::Search::add_zero_face(const Task &task,
                                       const Region &region,
                                       Harvest &harvest,
                                       MappingList &list)
  {
    const BoxNode::Plan &plan = *task.plan;
    const unsigned int level_set = first_of(plan.level_sets);
    Signs on_face = task.signs;
    on_face.open = 0;
    on_face.zero = plan.level_sets;
    on_face.codimension = 1;
    for (const Sides side : {Sides::negative, Sides::positive})
      {
        on_face.sides = side;
        const RegionLogic::Verdict verdict = RegionLogic::evaluate(region, on_face);
        if (verdict.truth != Truth::yes)
          continue;

        // The part of the face that has the box on this side is the end of an extruded volume.
        std::vector<Sign> signs(level_sets->n_level_sets, Sign::any);
        signs[level_set] = side == Sides::negative ? Sign::negative : Sign::positive;
        const Region volume(signs);
        Task extruded{plan.on_zero_face, {}};
        extruded.signs.open = plan.level_sets;
        const std::size_t first = list.mappings.size();
        unsolved.assign(solve_part(extruded, volume, harvest) ? 0 : 1, extruded);
        subdivide(volume, harvest, list);
        for (auto mapping = list.mappings.begin() + first; mapping != list.mappings.end();
             ++mapping)
          {
            *mapping = flattened(
              *mapping, *task.node->fit(level_set).field, task.node->box, plan.zero_face, arena);
            mapping->flipped = verdict.flipped;
          }
      }
  }

  void
  Subdivision::Search::subdivide(const Region &region, Harvest &harvest, MappingList &list)
  {
    double measure = 0;
    std::size_t n_measured = 0;
    const auto update_allowance = [&] {
      for (; n_measured < list.mappings.size(); ++n_measured)
        if (const double part = list.mappings[n_measured].node({0.5, 0.5, 0.5}).density;
            std::isfinite(part))
          measure += part;
      list.allowance = std::max({rounding_level,
                                 options.tolerance.value_or(default_tolerance) * measure,
                                 unnoticed_share * harvest.allowed_error});
    };

    std::size_t n_boxes = 1;
    unsigned int n_free_cuts = 0;
    for (unsigned int generation = 0; !unsolved.empty(); ++generation)
      {
        n_boxes += unsolved.size();
        bool give_up = n_boxes > options.max_boxes + 2 * std::size_t(n_free_cuts);
        if (generation >= first_small_generation && !give_up)
          {
            update_allowance();
            double rest = 0;
            for (const Task &task : unsolved)
              rest += capacity(*task.node, region);
            give_up = rest <= 0.1 * list.allowance;
          }
        next_generation(region, give_up, n_free_cuts, harvest);
      }

    list.unresolved = harvest.doubt;
    if (list.low_order())
      update_allowance();
  }

  void
  Subdivision::Search::next_generation(const Region &region,
                                         const bool give_up,
                                         unsigned int &n_free_cuts,
                                         Harvest &harvest)
  {
    parents.swap(unsolved);
    unsolved.clear();
    for (const Task &parent : parents)
      {
        BoxNode &node = *parent.node;
        const Bisection bisection = solver.choose_bisection(parent);
        const bool is_free = bisection.at_joint || (bisection.at_kink && n_free_cuts < max_kinks);
        n_free_cuts += is_free ? 1 : 0;
        if (bisection.divides(node.box) &&
            (is_free || (!give_up && node.depth[bisection.axis] < options.max_depth)))
          {
            if (parent.plan->halves == std::array<BoxNode *, 2>{})
              node.bisect(*parent.plan, bisection);
            for (BoxNode *half : parent.plan->halves)
              if (Task task{half, parent.signs};
                  half != nullptr && !solve_part(task, region, harvest))
                unsolved.push_back(task);
          }
        else
          {
            harvest.doubt += capacity(node, region);
            Task linear{&node.linearised(parent.signs.open), parent.signs};
            solve_part(linear, region, harvest);
          }
      }
  }

  bool
  Subdivision::Search::solve_part(Task &task, const Region &region, Harvest &harvest)
  {
    if ((task.node->lost_in_noise & task.signs.open) != 0)
      harvest.doubt += capacity(*task.node, region);
    task.node->refine(task.signs, region.codimension());
    const bool solved = solver.solve(task, region, harvest);
    if (solved && options.tolerance)
      add_noise(task, region);
    return solved;
  }

  void
  Subdivision::Search::add_noise(const Task &task, const Region &region)
  {
    for (Mask rest = task.plan != nullptr ? task.plan->level_sets : 0; rest != 0; rest &= rest - 1)
      if (const Field *field = task.node->fit(first_of(rest)).field)
        from_noise += shift_by_noise(*field) * capacity(*task.node, region);
  }

  double
  Subdivision::Search::capacity(const BoxNode &node, const Region &region) const
  {
    const Frame &frame = solver.plain_frame();
    Vec3 extents{};
    for (unsigned int level = 0; level < frame.n_levels; ++level)
      extents[level] = node.box.extent(frame.axis[level]);
    std::sort(extents.begin(), extents.end(), std::greater<>());
    return std::accumulate(extents.begin(),
                           extents.begin() + (frame.n_levels - region.codimension()),
                           1.,
                           std::multiplies<>());
  }

  Subdivision::Subdivision(const Options &options, const unsigned int n_points)
    : search(std::make_unique<Search>(options, n_points))
  {
  }

  Subdivision::~Subdivision() = default;

  void
  Subdivision::reinit(CellLevelSets &level_sets, const int face)
  {
    search->reinit(level_sets, face);
  }

  void
  Subdivision::find_mappings(const Region &region, MappingList &list)
  {
    search->run(region, list);
  }

  Truth
  Subdivision::locate(const Region &region)
  {
    const bool has_outside = search->run(region, search->scratch_list);
    if (search->scratch_list.mappings.empty())
      return search->scratch_list.low_order() ? Truth::maybe : Truth::no;
    return has_outside || region.codimension() > 0 ? Truth::maybe : Truth::yes;
  }

  Vec3
  Subdivision::gradient(const unsigned int level_set, const Vec3 &point)
  {
    return search->gradient(level_set, point);
  }
} // namespace CutMap::internal

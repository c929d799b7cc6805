#include <cutmap/exceptions.h>

#include <mapping/box_tree.h>
#include <mapping/composition.h>
#include <mapping/decomposition.h>
#include <mapping/grading.h>
#include <mapping/options_check.h>

#include <numeric>
#include <string>

namespace CutMap::internal
{
  namespace
  {
    /** Stands in for Options::tolerance when it comes to giving up on a singular point. */
    constexpr double default_tolerance = 1e-10;

    /** The rounding level of a measure in the reference cell. */
    constexpr double rounding_level = 1e-14;

    /** Cuts at kinks are free of Options::max_boxes up to this number. */
    constexpr unsigned int max_kinks = 1 << 14;

    /**
     * The effort on a box that is not ordinary, by its number of bisections. A stretch or a window
     * costs order on a box of the cell's size, where a few bisections usually do better. Deep down
     * they save the many boxes that a tiny feature or a singular point would take.
     */
    Effort
    effort_at(const unsigned int depth)
    {
      return {depth >= 6, depth < 9 ? 1U : (depth < 18 ? 8U : 400U)};
    }

    /** The most that a region of some dimension can plausibly measure in a box. */
    double
    capacity_of(const Box &box, const Frame &frame, const unsigned int dimension)
    {
      Vec3 extents{};
      for (unsigned int level = 0; level < frame.n_levels; ++level)
        extents[level] = box.extent(frame.axis[level]);
      std::sort(extents.begin(), extents.end(), std::greater<>());
      return std::accumulate(extents.begin(), extents.begin() + dimension, 1., std::multiplies<>());
    }
  } // namespace

  /** Walks the boxes one generation at a time, so that a budget is spent on the largest first. */
  class Decomposition::Search
  {
  public:
    explicit Search(const Options &options)
      : options(checked(options))
    {
    }

    void
    reinit(CellLevelSets &new_level_sets, const int new_face)
    {
      level_sets = &new_level_sets;
      face = new_face;
      frame_set = &frames(((1U << level_sets->dim) - 1) & ~(face == no_face ? 0 : 1U << face / 2));
      arena.clear();
      root = arena.make<BoxNode>(*level_sets, face, arena);
    }

    /** Returns whether some volume lies outside the region. */
    bool
    run(const Region &region, MappingList &list);

    Vec3
    gradient(unsigned int level_set, const Vec3 &point);

    MappingList scratch_list;

  private:
    struct Item
    {
      BoxNode *node;
      Signs signs;
      BoxNode::Plan *plan = nullptr;
    };

    void
    check(const Region &region) const;

    /** Works through #unresolved, and fills in the list's account of what remains so. */
    void
    subdivide(const Region &region, Harvest &harvest, MappingList &list);

    /** Collects the region's part in a box, unless the box has to be cut. */
    bool
    resolve(Item &item, const Region &region, Harvest &harvest, bool is_linear = false);

    BoxNode::Plan &
    plan_for(BoxNode &node, Mask mask, bool is_linear);

    bool
    try_hard_frames(const Item &item, const Region &region, Harvest &harvest);

    /** Leaves the harvest as it was if the composition fails. */
    static bool
    collect(Composition &composition, const Region &region, const Signs &signs, Harvest &harvest);

    Bisection
    choose_bisection(const Item &item);

    /** Replaces #unresolved by their halves in #pending, or by linear stand-ins. */
    void
    cut_or_give_up(const Region &region, bool give_up, unsigned int &n_kinks, Harvest &harvest);

    static Fields
    fields_of(BoxNode &node, Mask mask);

    double
    capacity(const BoxNode &node, const Region &region) const
    {
      const Frame &frame = frame_set->along_axes.back();
      return capacity_of(node.box, frame, frame.n_levels - region.codimension());
    }

    static unsigned int
    total_depth(const BoxNode &node)
    {
      return node.depth[0] + node.depth[1] + node.depth[2];
    }

    Options options;
    CellLevelSets *level_sets = nullptr;
    int face = no_face;
    const FrameSet *frame_set = nullptr;
    BoxNode *root = nullptr;
    Arena arena;
    Arena scratch;
    ObliqueWalls walls;
    Region shorter{Sign::any};
    std::vector<Item> pending;
    std::vector<Item> unresolved;
    std::vector<NestedMapping> ungraded;
  };

  void
  Decomposition::Search::check(const Region &region) const
  {
    if (root == nullptr)
      throw InvalidInput("there is no cell yet; call reinit() first");
    if (RegionLogic::n_level_sets(region) != level_sets->n_level_sets)
      throw InvalidInput("the region has " + std::to_string(region.n_level_sets()) +
                         " signs, but there are " + std::to_string(level_sets->n_level_sets) +
                         " level sets");
  }

  bool
  Decomposition::Search::run(const Region &given, MappingList &list)
  {
    list.mappings.clear();
    list.unresolved = 0;
    list.allowance = rounding_level;
    check(given);
    if (RegionLogic::codimension(given) > frame_set->along_axes.back().n_levels)
      return true;

    list.dimension = frame_set->along_axes.back().n_levels - RegionLogic::codimension(given);
    Harvest harvest{list.mappings};
    Item whole{root, {}};
    whole.signs.open = RegionLogic::mentioned(given);
    root->refine(whole.signs, RegionLogic::codimension(given));
    const Region &region = RegionLogic::simplified(given, whole.signs, shorter);
    if (!resolve(whole, region, harvest))
      {
        unresolved.assign(1, whole);
        subdivide(region, harvest, list);
      }
    else if (harvest.doubt > 0)
      {
        unresolved.clear();
        subdivide(region, harvest, list);
      }
    return harvest.has_outside;
  }

  void
  Decomposition::Search::subdivide(const Region &region, Harvest &harvest, MappingList &list)
  {
    double measure = 0;
    std::size_t n_measured = 0;
    const auto update_allowance = [&] {
      for (; n_measured < list.mappings.size(); ++n_measured)
        if (const double part = list.mappings[n_measured].node({0.5, 0.5, 0.5}).density;
            std::isfinite(part))
          measure += part;
      list.allowance =
        std::max(rounding_level, options.tolerance.value_or(default_tolerance) * measure);
    };

    std::size_t n_boxes = 1;
    unsigned int n_kinks = 0;
    for (unsigned int generation = 0; !unresolved.empty(); ++generation)
      {
        bool give_up = n_boxes + unresolved.size() > options.max_boxes + std::size_t(n_kinks);
        if (generation >= 12 && !give_up)
          {
            update_allowance();
            double rest = 0;
            for (const Item &item : unresolved)
              rest += capacity(*item.node, region);
            give_up = rest <= 0.1 * list.allowance;
          }
        n_boxes += unresolved.size();
        cut_or_give_up(region, give_up, n_kinks, harvest);
        unresolved.clear();
        for (Item &item : pending)
          if (!resolve(item, region, harvest))
            unresolved.push_back(item);
      }

    list.unresolved = harvest.doubt;
    if (list.low_order())
      update_allowance();
  }

  void
  Decomposition::Search::cut_or_give_up(const Region &region,
                                        const bool give_up,
                                        unsigned int &n_kinks,
                                        Harvest &harvest)
  {
    pending.clear();
    for (const Item &item : unresolved)
      {
        BoxNode &node = *item.node;
        const Bisection bisection = choose_bisection(item);
        const bool is_free = bisection.at_kink && n_kinks++ < max_kinks;
        if (is_free || (!give_up && node.depth[bisection.axis] < options.max_depth))
          {
            if (item.plan->halves == std::array<BoxNode *, 2>{})
              node.bisect(*item.plan, bisection);
            for (BoxNode *half : item.plan->halves)
              if (half != nullptr)
                pending.push_back({half, item.signs});
          }
        else
          {
            harvest.doubt += capacity(node, region);
            Item linear{&node.linearised(item.signs.open), item.signs};
            resolve(linear, region, harvest, true);
          }
      }
  }

  bool
  Decomposition::Search::resolve(Item &item,
                                 const Region &region,
                                 Harvest &harvest,
                                 const bool is_linear)
  {
    BoxNode &node = *item.node;
    if (&node != root)
      {
        if ((node.drowned & item.signs.open) != 0)
          harvest.doubt += capacity(node, region);
        node.refine(item.signs, region.codimension());
      }
    const RegionLogic::Verdict verdict = RegionLogic::evaluate(region, item.signs);
    if (verdict.truth == Truth::no)
      {
        harvest.has_outside = true;
        return true;
      }

    item.signs.open = verdict.depends_on;
    item.plan = &plan_for(node, verdict.depends_on, is_linear);
    if (item.plan->composition != nullptr)
      return collect(*item.plan->composition, region, item.signs, harvest);
    return try_hard_frames(item, region, harvest);
  }

  Fields
  Decomposition::Search::fields_of(BoxNode &node, const Mask mask)
  {
    Fields fields;
    for (Mask rest = mask; rest != 0; rest &= rest - 1)
      fields.push_back(node.fit(first_of(rest)).field);
    return fields;
  }

  BoxNode::Plan &
  Decomposition::Search::plan_for(BoxNode &node, const Mask mask, const bool is_linear)
  {
    if (BoxNode::Plan *known = node.find_plan(mask))
      return *known;
    if (count(mask) > Limits::level_sets_in_cell)
      throw LimitExceeded(std::to_string(count(mask)) +
                          " level sets of the region pass through one cell; the limit is " +
                          std::to_string(Limits::level_sets_in_cell));

    BoxNode::Plan plan{mask};
    const Fields fields = fields_of(node, mask);
    if (std::find(fields.begin(), fields.end(), nullptr) != fields.end())
      return node.add_plan(plan);

    const Graphs graphs =
      fields.empty() ? Graphs{Graph{&frame_set->along_axes.back()}}
                     : graph(fields, *frame_set, is_linear || total_depth(node) >= 3, scratch);
    if (graphs.front().difficulty <= Graph::ordinary || is_linear)
      plan.composition = arena.make<Composition>(Placement(*graphs.front().frame, node.box, face),
                                                 fields,
                                                 Tessellator::Mode::ordinary,
                                                 walls,
                                                 arena);
    auto *kept = arena.array<Graph>(graphs.size());
    std::uninitialized_copy(graphs.begin(), graphs.end(), kept);
    plan.graphs = kept;
    plan.n_graphs = static_cast<unsigned int>(graphs.size());
    return node.add_plan(plan);
  }

  bool
  Decomposition::Search::collect(Composition &composition,
                                 const Region &region,
                                 const Signs &signs,
                                 Harvest &harvest)
  {
    const std::size_t n_before = harvest.mappings.size();
    Harvest trial = harvest;
    if (!composition.collect(region, signs, trial))
      {
        harvest.mappings.resize(n_before);
        return false;
      }
    harvest.doubt = trial.doubt;
    harvest.has_outside = trial.has_outside;
    return true;
  }

  bool
  Decomposition::Search::try_hard_frames(const Item &item, const Region &region, Harvest &harvest)
  {
    const BoxNode::Plan &plan = *item.plan;
    const unsigned int depth = total_depth(*item.node);
    // A few bisections make a mildly bent box ordinary.
    if (plan.n_graphs == 0 || (depth < 3 && plan.graphs[0].difficulty < 8 * Graph::ordinary))
      return false;

    const Fields fields = fields_of(*item.node, plan.level_sets);
    Effort effort = effort_at(depth);
    effort.folds =
      effort.folds || (fields.size() == 1 && plan.graphs[0].difficulty >= Graph::folded);
    using Mode = Tessellator::Mode;
    const Mode mode =
      !options.split_contours ? Mode::monotone : (effort.folds ? Mode::folds : Mode::contours);
    bool too_steep = false;
    const auto succeeds = [&](const Frame *frame) {
      const Arena::Mark start = arena.mark();
      const std::size_t n_before = harvest.mappings.size();
      auto *composition = arena.make<Composition>(
        Placement(*frame, item.node->box, face), fields, mode, walls, arena);
      ungraded.clear();
      Harvest trial{ungraded, harvest.doubt, harvest.has_outside};
      const auto passes = [&](const NestedMapping &mapping) {
        return grade(mapping, effort, harvest.mappings, scratch);
      };
      if (composition->collect(region, item.signs, trial) &&
          std::all_of(ungraded.begin(), ungraded.end(), passes))
        {

          harvest.doubt = trial.doubt;
          harvest.has_outside = trial.has_outside;
          return true;
        }
      too_steep = too_steep || trial.too_steep;
      harvest.mappings.resize(n_before);
      arena.rewind(start);
      return false;
    };

    for (unsigned int i = 0; i < std::min(plan.n_graphs, depth < 18 ? 2 : plan.n_graphs); ++i)
      if (succeeds(plan.graphs[i].frame))
        return true;
    const std::vector<const Frame *> &others = frame_set->in_general_position;
    return too_steep && depth >= 9 && plan.graphs[0].difficulty > Graph::monotone &&
           std::any_of(others.begin(), others.end(), succeeds);
  }

  Bisection
  Decomposition::Search::choose_bisection(const Item &item)
  {
    BoxNode &node = *item.node;
    for (Mask rest = item.signs.open; rest != 0; rest &= rest - 1)
      if (const Fit &fit = node.fit(first_of(rest)); fit.field == nullptr)
        return fit.bisection;

    // A box that grows much thinner than it is long does not close in on a point.
    constexpr double max_aspect = 1e3;
    const Frame &frame = frame_set->along_axes.back();
    const unsigned int longest = *std::max_element(
      frame.axis.begin(), frame.axis.begin() + frame.n_levels, [&](unsigned int a, unsigned int b) {
        return node.box.extent(a) < node.box.extent(b);
      });
    const int best = bisection_axis(item.plan->graphs[0], node.box, scratch);
    const bool is_apt = best >= 0 && max_aspect * node.box.extent(best) > node.box.extent(longest);
    return Bisection::usual(node.box, is_apt ? best : longest);
  }

  Vec3
  Decomposition::Search::gradient(const unsigned int level_set, const Vec3 &point)
  {
    const Arena::Scope scope(scratch);
    FitRequest request{*level_sets, level_set, Box(), face};
    Fit found = root->fit(level_set);
    for (unsigned int cuts = 0; found.sign == CellSign::unknown && cuts < 3 * Limits::depth; ++cuts)
      {
        const Bisection &cut = found.bisection;
        request.box = cut.part(request.box, point[cut.axis] > cut.position ? 1 : 0);
        found = fit(request, scratch);
      }
    if (found.field == nullptr)
      return {};
    Vec3 x{};
    for (unsigned int axis = 0; axis < 3; ++axis)
      x[axis] = (point[axis] - request.box.lower[axis]) / request.box.extent(axis);
    Vec3 result = value_and_gradient(found.field->whole, x).gradient;
    for (unsigned int axis = 0; axis < 3; ++axis)
      result[axis] /= request.box.extent(axis);
    return result;
  }

  Decomposition::Decomposition(const Options &options)
    : search(std::make_unique<Search>(options))
  {
  }

  Decomposition::~Decomposition() = default;

  void
  Decomposition::reinit(CellLevelSets &level_sets, const int face)
  {
    search->reinit(level_sets, face);
  }

  void
  Decomposition::find_mappings(const Region &region, MappingList &list)
  {
    search->run(region, list);
  }

  Truth
  Decomposition::locate(const Region &region)
  {
    const bool has_outside = search->run(region, search->scratch_list);
    if (search->scratch_list.mappings.empty())
      return search->scratch_list.low_order() ? Truth::maybe : Truth::no;
    return has_outside || region.codimension() > 0 ? Truth::maybe : Truth::yes;
  }

  Vec3
  Decomposition::gradient(const unsigned int level_set, const Vec3 &point)
  {
    return search->gradient(level_set, point);
  }
} // namespace CutMap::internal

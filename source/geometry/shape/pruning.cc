#include <geometry/image/placed_image.h>
#include <geometry/polyhedron/polyhedron.h>
#include <geometry/shape/identities.h>
#include <geometry/shape/pruning.h>

#include <limits>
#include <optional>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A kinked leaf with more nodes than this is rebuilt without the kinks that miss the box, which
     * saves time in the box's children. The value is tuned.
     */
    constexpr NodeIndex long_leaf = 64;

    /** Yes or no if no facet comes near the box, and otherwise Gate::Kind::leaf. */
    Gate::Kind
    kind_by_facets(const Gate &leaf, const BoxImage &image)
    {
      const PlacedPolyhedron &solid = *leaf.as<PlacedPolyhedron>();
      // A polygon lies in the plane z = 0, whatever the box's extent across it.
      const double depth = solid.local->soup.is_prism ? 0 : 1;
      const Vec3 centre{image[0].centre, image[1].centre, depth * image[2].centre};
      Mat3 axes{};
      for (unsigned int k = 0; k < 3; ++k)
        axes[k] = {image[0].slope[k], image[1].slope[k], depth * image[2].slope[k]};
      const double margin = norm({image[0].radius, image[1].radius, image[2].radius});
      return solid.search(centre, axes, margin, [](ItemIndex) { return false; })
               ? yes_if(solid.contains(centre) != leaf.is_negated)
               : Gate::Kind::leaf;
    }

    Gate::Kind
    kind_by_voxels(const Gate &leaf, const BoxImage &box)
    {
      const PlacedImage &image = *leaf.as<PlacedImage>();
      const Extent extent = extent_in(image.spline, box);
      const Truth answer =
        image.answer({image.spline.piece_at(extent.lower), image.spline.piece_at(extent.upper)});
      return answer == Truth::maybe ? Gate::Kind::leaf
                                    : yes_if((answer == Truth::yes) != leaf.is_negated);
    }

    void
    prune_leaf(Gate leaf, const BoxImage &image, CircuitWriter &writer, Arena &arena)
    {
      if (leaf.opaque() != nullptr)
        {
          if (leaf.as<PlacedPolyhedron>() != nullptr)
            leaf.kind = kind_by_facets(leaf, image);
          else if (leaf.as<PlacedImage>() != nullptr)
            leaf.kind = kind_by_voxels(leaf, image);
          return writer.push(leaf);
        }
      const Arena::Mark start = arena.mark();
      const Enclosure *enclosures = enclose(leaf.expression, image, arena);
      const Enclosure &result = enclosures[leaf.expression.size - 1];
      leaf.kind = proved_kind(leaf, result);
      leaf.is_branch |= !leaf.has_kinks && !result.may_be_undefined;
      if (leaf.kind == Gate::Kind::leaf && leaf.has_kinks && leaf.expression.size > long_leaf)
        {
          Builder builder;
          const NodeIndex root =
            collect_terms(copy_without_far_kinks(leaf.expression, enclosures, builder), builder);
          arena.rewind(start);
          if (2 * builder.extract(root).size() < leaf.expression.size)
            leaf.expression = builder.extract(root, arena);
        }
      else
        arena.rewind(start);
      writer.push(leaf);
    }

    /** A circuit with up to this many gates is not searched for hidden leaves. */
    constexpr std::size_t few_gates = 16;

    /** For each gate, the outermost `any` or `all` that it is an operand of through gates of that
     * kind. */
    std::vector<std::size_t>
    groups_of(const Circuit &circuit)
    {
      std::vector<std::size_t> group(circuit.size, circuit.size - 1);
      std::vector<std::size_t> stack;
      for (std::size_t i = 0; i < circuit.size; stack.push_back(i++))
        for (unsigned int k = 0; k < n_operands(circuit.gates[i].kind); ++k, stack.pop_back())
          group[stack.back()] = i;
      for (std::size_t i = circuit.size; i-- > 0;)
        if (circuit.gates[group[i]].kind == circuit.gates[group[group[i]]].kind)
          group[i] = group[group[i]];
      return group;
    }

    /**
     * Drops each leaf of an intersection that is below another of its leaves on the whole box, and
     * the reverse in a union. Of a polygon's half planes, many more pass through a box than bound
     * it there.
     */
    Circuit
    without_hidden_leaves(const Circuit &circuit, const BoxImage &image, Arena &arena)
    {
      const std::vector<std::size_t> group = groups_of(circuit);
      // Each leaf's estimated distance, with the sign that makes the largest one decide its group.
      std::vector<std::optional<AffineForm>> distances(circuit.size);
      std::vector<const AffineForm *> deciding(circuit.size);
      for (std::size_t i = 0; i < circuit.size; ++i)
        if (const Gate &gate = circuit.gates[i]; gate.is_branch && gate.opaque() == nullptr &&
                                                 n_operands(circuit.gates[group[i]].kind) == 2)
          {
            const Arena::Scope scope(arena);
            const Enclosure &whole =
              enclose(gate.expression, image, arena)[gate.expression.size - 1];
            const AffineForm &form = whole.form;
            const double scale =
              ((circuit.gates[group[i]].kind == Gate::Kind::all) != gate.is_negated ? 1 : -1) /
              norm(form.slope);
            if (whole.may_be_undefined || !std::isfinite(scale * form.radius))
              continue;
            distances[i] = {scale * form.centre,
                            {scale * form.slope[0], scale * form.slope[1], scale * form.slope[2]},
                            std::abs(scale) * form.radius};
            if (const AffineForm *&best = deciding[group[i]];
                best == nullptr || distances[i]->centre > best->centre)
              best = &*distances[i];
          }

      CircuitWriter writer;
      for (std::size_t i = 0; i < circuit.size; ++i)
        {
          const auto is_hidden = [](const AffineForm &a, const AffineForm &by) {
            const Vec3 slope{
              a.slope[0] - by.slope[0], a.slope[1] - by.slope[1], a.slope[2] - by.slope[2]};
            return by.centre - a.centre > AffineForm{0, slope, a.radius + by.radius}.reach();
          };
          if (distances[i] && is_hidden(*distances[i], *deciding[group[i]]))
            writer.push(yes_if(circuit.gates[group[i]].kind == Gate::Kind::all));
          else
            writer.push(circuit.gates[i]);
        }
      return writer.finish(arena);
    }
  } // namespace

  Extent
  extent_in(const GreySpline &spline, const BoxImage &image)
  {
    // The image's origin is rounded too, and may be far larger than the box's coordinates.
    const double rounding =
      256 * std::numeric_limits<double>::epsilon() * largest_entry(spline.motion.origin);
    const Vec3 centre = spline.to_lattice({image[0].centre, image[1].centre, image[2].centre});
    Vec3 reach{};
    for (unsigned int axis = 0; axis < spline.dim; ++axis)
      {
        AffineForm form{};
        for (unsigned int c = 0; c < 3; ++c)
          {
            form.slope = form.slope + spline.motion.to_local[axis][c] * image[c].slope;
            form.radius += std::abs(spline.motion.to_local[axis][c]) * (image[c].radius + rounding);
          }
        reach[axis] = form.reach() + 2 * GreySpline::slack * spline.voxels->array.sizes[axis];
      }
    return {centre - reach, centre + reach};
  }

  NodeIndex
  copy_without_far_kinks(const Expression &expression,
                         const Enclosure *enclosures,
                         Builder &builder)
  {
    return builder.copy(expression, [&](const NodeIndex index, const Node &node) {
      const Node &original = expression.nodes[index];
      if (!is_kink(node.op))
        return builder.make(node);
      const Enclosure &operand = enclosures[original.operands[0]];
      if (node.op == Op::abs && operand.range.clearance() >= 0)
        return operand.range.lower < 0 ? builder.unary(Op::negate, node.operands[0])
                                       : node.operands[0];
      if (node.op == Op::floor && enclosures[index].range.width() == 0 && !operand.may_be_undefined)
        return builder.constant(enclosures[index].range.lower);
      const int chosen = arity(node.op) > 1 ? chosen_operand(original, enclosures) : -1;
      return chosen >= 0 ? node.operands[chosen] : builder.make(node);
    });
  }

  Circuit
  prune(const Circuit &circuit, const BoxImage &image, Arena &arena)
  {
    CircuitWriter writer;
    for (const Gate &gate : circuit)
      if (gate.kind == Gate::Kind::leaf)
        prune_leaf(gate, image, writer, arena);
      else
        writer.push(gate);
    const Circuit result = writer.finish(arena);
    return result.size > few_gates ? without_hidden_leaves(result, image, arena) : result;
  }
} // namespace CutMap::internal

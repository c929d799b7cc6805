#include <geometry/shape/expansion.h>

namespace CutMap::internal
{
  const Expansion *
  Expansion::make(const Mask level_sets, const Fit *fits, const bool for_edges, Arena &arena)
  {
    auto *result = new (arena.array<Expansion>(1)) Expansion;
    for (Mask rest = level_sets; rest != 0; rest &= rest - 1)
      {
        const Fit &fit = fits[first_of(rest)];
        Gate whole{Gate::Kind::leaf};
        whole.surface_id = fit.field != nullptr ? fit.field->surface_id : 0;
        if (!result->add(first_of(rest),
                         fit.branches != nullptr ? *fit.branches : Circuit{&whole, 1},
                         for_edges,
                         arena))
          return nullptr;
      }
    return result;
  }

  bool
  Expansion::add(const unsigned int level_set,
                 const Circuit &circuit,
                 const bool for_edges,
                 Arena &arena)
  {
    if (n_members == members.size())
      return false;
    const unsigned int first_slot = n_slots;
    auto *gates = arena.array<Gate>(circuit.size);
    std::uninitialized_copy(circuit.begin(), circuit.end(), gates);
    const auto has_own_fit = [](const Gate &leaf) {
      return leaf.expression.size > 0 || leaf.face_branch != nullptr;
    };
    const auto slot_of = [&](const Gate &leaf) {
      unsigned int slot = first_slot;
      while (slot < n_slots && has_own_fit(leaf) &&
             !has_same_expression(slots[slot].branch.result(), leaf))
        ++slot;
      return slot;
    };
    for (const Gate &gate : circuit)
      if (gate.kind == Gate::Kind::leaf && slot_of(gate) == n_slots)
        {
          if (n_slots == slots.size())
            return false;
          Gate *branch = arena.make<Gate>(gate);
          branch->is_negated = for_edges ? gate.tilt < 0 : gate.is_negated;
          slots[n_slots++] = {level_set, has_own_fit(gate) ? Circuit{branch, 1} : Circuit(), 0};
        }
    // Insertion sort, which is stable: branches of one leaf share a rank and must keep their order.
    const auto has_lower_rank = [&](const Slot &a, const Slot &b) {
      const auto key = [&](const Gate &gate) {
        return std::pair(for_edges ? -std::abs(gate.tilt) : 0, gate.rank);
      };
      return key(a.branch.result()) < key(b.branch.result());
    };
    for (Slot *first = slots.data() + first_slot, *next = first; next != slots.data() + n_slots;
         ++next)
      std::rotate(std::upper_bound(first, next, *next, has_lower_rank), next, next + 1);

    for (std::size_t i = 0; i < circuit.size; ++i)
      if (Gate &gate = gates[i]; gate.kind == Gate::Kind::leaf)
        {
          gate.slot = static_cast<std::uint8_t>(slot_of(gate));
          gate.is_negated =
            has_own_fit(gate) && gate.is_negated != slots[gate.slot].branch.result().is_negated;
        }
    members[n_members] = {level_set, {gates, circuit.size}};
    find_apart(members[n_members++].circuit, first_slot);
    return true;
  }

  void
  Expansion::find_apart(const Circuit &circuit, const unsigned int first_slot)
  {
    if (std::none_of(circuit.begin(), circuit.end(), [](const Gate &gate) {
          return n_operands(gate.kind) == 3;
        }))
      return;

    // A gate under a `choose` or `seam` matters only where the test has one sign. Find the slots
    // that must be negative [0] or positive [1] for each gate to matter, and then for each slot.
    using Needs = std::array<Mask, 2>;
    std::vector<Needs> of_gate(circuit.size);
    std::vector<std::size_t> starts;
    for (std::size_t i = 0; i < circuit.size; ++i)
      {
        const unsigned int n = n_operands(circuit.gates[i].kind);
        starts.push_back(i);
        const std::size_t *start = &starts[starts.size() - 1 - n];
        if (const Gate &test = circuit.gates[start[0]];
            n == 3 && start[1] == start[0] + 1 && test.kind == Gate::Kind::leaf)
          for (std::size_t k = start[1]; k < i; ++k)
            of_gate[k][(k >= start[2]) != test.is_negated ? 1 : 0] |= bit(test.slot);
        starts.resize(starts.size() - n);
      }
    std::vector<Needs> of_slot(n_slots, {~Mask(0), ~Mask(0)});
    for (std::size_t i = 0; i < circuit.size; ++i)
      for (unsigned int sign = 0; sign < 2 && circuit.gates[i].kind == Gate::Kind::leaf; ++sign)
        of_slot[circuit.gates[i].slot][sign] &= of_gate[i][sign];

    for (unsigned int a = first_slot; a < n_slots; ++a)
      for (unsigned int b = first_slot; b < n_slots; ++b)
        if (((of_slot[a][0] & of_slot[b][1]) | (of_slot[a][1] & of_slot[b][0])) != 0)
          slots[a].apart |= bit(b);
  }
} // namespace CutMap::internal

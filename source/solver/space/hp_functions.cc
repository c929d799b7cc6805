#include <solver/space/hp_functions.h>

#include <deal.II/fe/fe_abf.h>
#include <deal.II/fe/fe_bdm.h>
#include <deal.II/fe/fe_bernardi_raugel.h>
#include <deal.II/fe/fe_dg_vector.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgp_monomial.h>
#include <deal.II/fe/fe_dgp_nonparametric.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_nedelec_sz.h>
#include <deal.II/fe/fe_p1nc.h>
#include <deal.II/fe/fe_rannacher_turek.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_rt_bubbles.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_simplex_p_bubbles.h>

#include <typeinfo>

namespace CutMap::internal
{
  using namespace dealii;

  namespace
  {
    /** It has all DoFs in common with the same element, and none with another. */
    template <int dim, typename Base>
    class WithIdentities : public Base
    {
    public:
      using Other = FiniteElement<dim>;
      using Pairs = std::vector<std::pair<unsigned int, unsigned int>>;

      explicit WithIdentities(const Base &fe)
        : Base(fe)
      {
      }

      std::unique_ptr<Other>
      clone() const override
      {
        return std::make_unique<WithIdentities>(static_cast<const Base &>(*this));
      }

      Pairs
      hp_vertex_dof_identities(const Other &other) const override
      {
        return identities(other, this->n_dofs_per_vertex());
      }

      Pairs
      hp_line_dof_identities(const Other &other) const override
      {
        return identities(other, dim > 1 ? this->n_dofs_per_line() : 0);
      }

      Pairs
      hp_quad_dof_identities(const Other &other, const unsigned int face) const override
      {
        return identities(other, dim > 2 ? this->n_dofs_per_quad(face) : 0);
      }

    private:
      /** Within a space, two elements in the same place have one name only if they are the same. */
      Pairs
      identities(const Other &other, const unsigned int n_dofs) const
      {
        Pairs pairs;
        for (unsigned int i = 0; i < n_dofs && other.get_name() == this->get_name(); ++i)
          pairs.emplace_back(i, i);
        return pairs;
      }
    };

    /** For the elements that lack compare_for_domination() too. The others have made it final. */
    template <int dim, typename Base>
    class WithDomination final : public WithIdentities<dim, Base>
    {
    public:
      using WithIdentities<dim, Base>::WithIdentities;

      std::unique_ptr<FiniteElement<dim>>
      clone() const override
      {
        return std::make_unique<WithDomination>(static_cast<const Base &>(*this));
      }

      FiniteElementDomination::Domination
      compare_for_domination(const FiniteElement<dim> &other, unsigned int) const override
      {
        return other.get_name() == this->get_name()
                 ? FiniteElementDomination::either_element_can_dominate
                 : FiniteElementDomination::no_requirements;
      }
    };

    /** Sets @p result if the element has just one of these types. */
    template <template <int, typename> typename Wrapper, typename... Bases, int dim>
    void
    wrap_any_of(const FiniteElement<dim> &fe, std::unique_ptr<FiniteElement<dim>> &result)
    {
      const auto wrap = [&](const auto *base) {
        using Base = std::decay_t<decltype(*base)>;
        if (typeid(fe) == typeid(Base))
          result = std::make_unique<Wrapper<dim, Base>>(*base);
      };
      (wrap(dynamic_cast<const Bases *>(&fe)), ...);
    }
  } // namespace

  template <int dim>
  std::unique_ptr<FiniteElement<dim>>
  with_hp_functions(const FiniteElement<dim> &fe)
  {
    std::unique_ptr<FiniteElement<dim>> result;
    wrap_any_of<WithIdentities, FE_DGP<dim>, FE_DGPMonomial<dim>, FE_DGPNonparametric<dim>>(fe,
                                                                                            result);
    if constexpr (dim > 1)
      {
        wrap_any_of<WithIdentities, FE_RaviartThomasNodal<dim>, FE_Nedelec<dim>>(fe, result);
        wrap_any_of<WithDomination,
                    FE_RaviartThomas<dim>,
                    FE_BDM<dim>,
                    FE_ABF<dim>,
                    FE_RT_Bubbles<dim>,
                    FE_NedelecSZ<dim>,
                    FE_BernardiRaugel<dim>,
                    FE_DGRaviartThomas<dim>,
                    FE_DGNedelec<dim>,
                    FE_DGBDM<dim>,
                    FE_SimplexP_Bubbles<dim>>(fe, result);
      }
    if constexpr (dim == 2)
      wrap_any_of<WithDomination, FE_RannacherTurek<2>, FE_P1NC>(fe, result);
    // Triangles must keep their identities with quadrilaterals.
    if constexpr (dim == 3)
      wrap_any_of<WithIdentities, FE_SimplexP<3>, FE_SimplexDGP<3>>(fe, result);
    return result ? std::move(result) : fe.clone();
  }

  template std::unique_ptr<FiniteElement<1>>
  with_hp_functions(const FiniteElement<1> &);
  template std::unique_ptr<FiniteElement<2>>
  with_hp_functions(const FiniteElement<2> &);
  template std::unique_ptr<FiniteElement<3>>
  with_hp_functions(const FiniteElement<3> &);
} // namespace CutMap::internal

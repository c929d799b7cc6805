#ifndef CUTMAP_CUTMAP_H
#define CUTMAP_CUTMAP_H

// The whole interface of CutMap. Names in the namespace `internal` are no part of it.

#include <cutmap/cell_mappings.h>
#include <cutmap/cut_operator.h>
#include <cutmap/cut_space.h>
#include <cutmap/deal_ii_versions.h>
#include <cutmap/discrete_field.h>
#include <cutmap/error_estimator.h>
#include <cutmap/exceptions.h>
#include <cutmap/fe_evaluation.h>
#include <cutmap/fe_face_values.h>
#include <cutmap/fe_interface_values.h>
#include <cutmap/fe_values.h>
#include <cutmap/fe_values_base.h>
#include <cutmap/form_node.h>
#include <cutmap/ghost_penalty.h>
#include <cutmap/image.h>
#include <cutmap/interface_values.h>
#include <cutmap/intersection_quadrature.h>
#include <cutmap/level_set_tools.h>
#include <cutmap/level_sets.h>
#include <cutmap/mapping_factory.h>
#include <cutmap/mesh_classifier.h>
#include <cutmap/multigrid.h>
#include <cutmap/non_matching.h>
#include <cutmap/options.h>
#include <cutmap/quadrature_generator.h>
#include <cutmap/quadrature_store.h>
#include <cutmap/region.h>
#include <cutmap/region_geometry.h>
#include <cutmap/region_values.h>
#include <cutmap/shape.h>
#include <cutmap/shape_derivative.h>
#include <cutmap/simulation_state.h>
#include <cutmap/solution_tools.h>
#include <cutmap/space_transfer.h>
#include <cutmap/transport.h>
#include <cutmap/triangle_mesh.h>
#include <cutmap/values_view.h>
#include <cutmap/vtu_writer.h>

#endif

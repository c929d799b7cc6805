# The method itself. These files do not include deal.II, so both flavors share their objects.
set(core_sources
  numerics/base/chart.cc
  numerics/base/gauss.cc
  numerics/base/motion.cc
  numerics/base/options_check.cc
  numerics/base/vector_instructions.cc
  numerics/polynomial/common_zeros.cc
  numerics/polynomial/control_net.cc
  numerics/polynomial/element_basis.cc
  numerics/polynomial/hull.cc
  numerics/polynomial/modes.cc
  numerics/polynomial/polynomial.cc
  numerics/polynomial/roots.cc
  numerics/polynomial/sign.cc
  numerics/polynomial/simplex_interpolation.cc
  numerics/polynomial/simplex_net.cc
  numerics/polynomial/singularity.cc
  geometry/level_set/alignment.cc
  geometry/level_set/field.cc
  geometry/level_set/fit.cc
  geometry/level_set/function_interpolator.cc
  geometry/level_set/function_samples.cc
  geometry/level_set/kink_search.cc
  geometry/level_set/leading_term.cc
  geometry/level_set/nodal_values.cc
  geometry/level_set/plain_interpolants.cc
  geometry/level_set/simplex_fit.cc
  geometry/level_set/simplex_part.cc
  geometry/level_set/simplex_samples.cc
  geometry/region/region.cc
  geometry/region/region_logic.cc
  geometry/polyhedron/bounding_tree.cc
  geometry/polyhedron/plane_split.cc
  geometry/polyhedron/polyhedron.cc
  geometry/polyhedron/soup.cc
  geometry/repair/holes.cc
  geometry/repair/orientation.cc
  geometry/repair/overlaps.cc
  geometry/repair/repair.cc
  geometry/repair/stitching.cc
  geometry/image/grey_spline.cc
  geometry/image/placed_image.cc
  geometry/image/segmentation.cc
  geometry/image/voxel_array.cc
  geometry/image/voxels.cc
  geometry/files/byte_stream.cc
  geometry/files/bytes.cc
  geometry/files/image_formats.cc
  geometry/files/mesh_formats.cc
  geometry/files/meta_image.cc
  geometry/files/nifti.cc
  geometry/files/nrrd.cc
  geometry/files/obj.cc
  geometry/files/ply.cc
  geometry/files/stl.cc
  geometry/files/text_header.cc
  geometry/files/tiff.cc
  geometry/files/voxel_source.cc
  geometry/files/word_reader.cc
  geometry/expression/builder.cc
  geometry/expression/elementary.cc
  geometry/expression/enclosure.cc
  geometry/expression/evaluation.cc
  geometry/expression/parser.cc
  geometry/expression/plain_text.cc
  geometry/expression/vocabulary.cc
  geometry/shape/branch_logic.cc
  geometry/shape/branches.cc
  geometry/shape/circuit.cc
  geometry/shape/circuit_index.cc
  geometry/shape/expansion.cc
  geometry/shape/identities.cc
  geometry/shape/polynomial_leaf.cc
  geometry/shape/primitives.cc
  geometry/shape/pruning.cc
  geometry/shape/rewriting.cc
  geometry/shape/shape_fit.cc
  geometry/shape/shape_tree.cc
  geometry/shape/singular_planes.cc
  geometry/shape/zero_faces.cc
  method/mapping/flat_body.cc
  method/mapping/frame.cc
  method/mapping/nested_mapping.cc
  method/mapping/point_evaluator.cc
  method/transform/column_geometry.cc
  method/transform/columns.cc
  method/transform/grid_transform.cc
  method/graph/crossing.cc
  method/graph/graph.cc
  method/graph/rough_graph.cc
  method/graph/simplex_graph.cc
  method/graph/trace_bounds.cc
  method/graph/walls.cc
  method/tessellation/branch_tiles.cc
  method/tessellation/composition.cc
  method/tessellation/edge_roots.cc
  method/tessellation/interval_split.cc
  method/tessellation/oblique_tiles.cc
  method/tessellation/pair_split.cc
  method/tessellation/sheet_samples.cc
  method/tessellation/tessellate.cc
  method/facets/facet_columns.cc
  method/facets/flat_pieces.cc
  method/facets/polytope.cc
  method/facets/projection.cc
  method/voxels/alignment.cc
  method/voxels/lattice_view.cc
  method/voxels/voxel_circuits.cc
  method/subdivision/box_solver.cc
  method/subdivision/box_tree.cc
  method/subdivision/box_walk.cc
  method/subdivision/facet_walk.cc
  method/subdivision/grading.cc
  method/subdivision/noise_effect.cc
  method/subdivision/sign_classifier.cc
  method/subdivision/proposals.cc
  method/subdivision/subdivision.cc
  method/subdivision/trial_rule.cc
  method/subdivision/voxel_walk.cc
  method/subdivision/zero_planes.cc
  method/quadrature/cell_quadrature.cc
  method/quadrature/chart_rules.cc
  method/quadrature/compression.cc
  method/quadrature/fitted_weights.cc
  method/quadrature/moments.cc
  method/quadrature/panel.cc
  method/quadrature/rule.cc
  method/quadrature/threshold_scheme.cc
  method/quadrature/tolerance_scheme.cc
  deal_ii/mesh/cell_classifier.cc
  deal_ii/fe/simplex_basis.cc
  deal_ii/fe/tensor_product.cc
  deal_ii/evaluation/node_batches.cc
  deal_ii/evaluation/sum_factorization.cc
  solver/algebra/aggregation.cc
  solver/algebra/dense_algebra.cc
  solver/algebra/element_groups.cc
  solver/algebra/element_sum.cc
  solver/algebra/face_operator.cc
  solver/algebra/halo.cc
  solver/algebra/hierarchy.cc
  solver/algebra/integrand.cc
  solver/algebra/lanczos.cc
  solver/algebra/rank_matrix.cc
  solver/algebra/schwarz_blocks.cc
  solver/algebra/smoother.cc
  solver/algebra/sparse_rows.cc
  solver/algebra/tensor_kernel.cc
  motion/cells/cell_basis.cc
  motion/advection/advection.cc
  motion/advection/advection_terms.cc
  motion/advection/cell_sweeps.cc
  motion/advection/inflow.cc
  motion/distance/closest_points.cc
  motion/distance/distance_field.cc
  motion/distance/surface_patch.cc
  motion/distance/zero_set_fit.cc
  motion/state/checkpoint_folder.cc
)

# The files that include deal.II.
set(deal_ii_sources
  deal_ii/cell/cell_mappings.cc
  deal_ii/cell/mesh_cell.cc
  deal_ii/cell/vector_entries.cc
  deal_ii/mesh/image.cc
  deal_ii/mesh/intersection_quadrature.cc
  deal_ii/mesh/level_sets.cc
  deal_ii/mesh/mapping_factory.cc
  deal_ii/mesh/mesh_classifier.cc
  deal_ii/mesh/quadrature_generator.cc
  deal_ii/mesh/rule_source.cc
  deal_ii/mesh/shape.cc
  deal_ii/mesh/step_reader.cc
  deal_ii/mesh/triangle_mesh.cc
  deal_ii/fe/face_coordinates.cc
  deal_ii/fe/face_pairing.cc
  deal_ii/fe/fe_values.cc
  deal_ii/fe/region_values.cc
  deal_ii/fe/values_cache.cc
  deal_ii/fe/values_evaluator.cc
  deal_ii/evaluation/fe_evaluation.cc
  deal_ii/evaluation/quadrature_store.cc
  solver/operator/cut_operator.cc
  solver/space/cut_space.cc
  solver/space/dof_exchange.cc
  solver/space/dof_numbering.cc
  solver/space/elimination.cc
  solver/penalty/ghost_penalty.cc
  solver/space/hp_functions.cc
  solver/operator/multigrid.cc
  solver/transfer/space_transfer.cc
  solver/analysis/error_estimator.cc
  solver/analysis/solution_tools.cc
  deal_ii/non_matching/classifier.cc
  deal_ii/non_matching/generators.cc
  deal_ii/non_matching/interface_values.cc
  deal_ii/non_matching/values.cc
  motion/tools/level_set_space.cc
  motion/tools/redistance.cc
  motion/tools/transport.cc
  motion/tools/volumes.cc
  motion/derivative/shape_derivative.cc
  motion/state/simulation_state.cc
  output/vtu_writer.cc
)

function(cutmap_add_core target)
  add_library(${target} OBJECT ${core_sources} ${CUTMAP_EMPTY_SOURCE})
  cutmap_set_flags(${target})
  cutmap_join_sources(${target} "^[a-z_]+/[a-z_]+")
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/include .)
  target_link_libraries(${target} PRIVATE Eigen3::Eigen ${CUTMAP_CODECS})
  # Boost may be the copy that deal.II bundles.
  target_include_directories(${target} SYSTEM PUBLIC ${DEAL_II_INCLUDE_DIRS})
endfunction()

set_source_files_properties(geometry/files/byte_stream.cc geometry/files/tiff.cc
  PROPERTIES COMPILE_DEFINITIONS "${CUTMAP_CODEC_DEFINITIONS}")

set(inlining_flags -fvisibility-inlines-hidden -fno-semantic-interposition)

cutmap_add_core(cutmap_core)
target_compile_options(cutmap_core PRIVATE ${CUTMAP_OPTIMIZATION} ${inlining_flags}
  -fno-math-errno -fno-trapping-math)

# The core again, with its assertions, for the tests under sanitizers.
function(cutmap_add_sanitized_core target sanitizers)
  cutmap_add_core(${target})
  target_compile_options(${target} PUBLIC -fsanitize=${sanitizers} -fno-sanitize-recover=all
    -Og -g1 -UNDEBUG $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  target_link_options(${target} PUBLIC -fsanitize=${sanitizers})
  set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON EXPORT_COMPILE_COMMANDS OFF)
endfunction()

if(CUTMAP_BUILD_TESTS)
  cutmap_add_sanitized_core(cutmap_core_sanitized address,undefined)
  cutmap_add_sanitized_core(cutmap_core_thread_sanitized thread)
  list(TRANSFORM deal_ii_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/
    OUTPUT_VARIABLE CUTMAP_DEAL_II_SOURCES)
  set(CUTMAP_DEAL_II_SOURCES ${CUTMAP_DEAL_II_SOURCES} PARENT_SCOPE)
endif()

# Programs may still include these internal headers by the paths that they were released with.
set(forwarding_directory ${PROJECT_BINARY_DIR}/include)
foreach(header matrix_rows surface_label vector_entries vector_updates)
  file(CONFIGURE OUTPUT ${forwarding_directory}/cutmap/${header}.h
    CONTENT "#include <cutmap/internal/${header}.h>\n")
endforeach()

foreach(flavor IN LISTS CUTMAP_DEAL_II_FLAVORS)
  set(target cutmap_${flavor})
  add_library(${target} SHARED ${deal_ii_sources} $<TARGET_OBJECTS:cutmap_core>)
  add_library(CutMap::${target} ALIAS ${target})
  cutmap_use_flavor(${target} ${flavor})
  cutmap_join_sources(${target} "^(deal_ii|solver|motion)")
  target_compile_options(${target} PRIVATE ${inlining_flags})
  target_include_directories(${target}
    PUBLIC
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
      $<BUILD_INTERFACE:${forwarding_directory}>
      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE .)
  target_link_libraries(${target}
    PUBLIC CutMap::deal_ii_${flavor}
    PRIVATE "$<BUILD_INTERFACE:Eigen3::Eigen;${CUTMAP_CODECS}>")
  # Calls within the library need no detour through the dynamic linker's table.
  target_link_options(${target} PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME cutmap$<$<STREQUAL:${flavor},debug>:.g>
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    INSTALL_RPATH_USE_LINK_PATH ON)
  # An installation holds both flavors. Otherwise only the one that is linked gets built.
  if(NOT CUTMAP_INSTALL)
    set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
endforeach()

# What users link: the flavor that deal_ii_setup_target() picks for their build type.
list(GET CUTMAP_DEAL_II_FLAVORS 0 for_debug)
list(GET CUTMAP_DEAL_II_FLAVORS -1 for_others)
add_library(cutmap_interface INTERFACE)
add_library(CutMap::cutmap ALIAS cutmap_interface)
set_target_properties(cutmap_interface PROPERTIES EXPORT_NAME cutmap)
target_link_libraries(cutmap_interface INTERFACE
  $<$<CONFIG:Debug>:CutMap::cutmap_${for_debug}>
  $<$<NOT:$<CONFIG:Debug>>:CutMap::cutmap_${for_others}>)

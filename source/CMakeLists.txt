# The method itself. These files do not include deal.II, so both flavors share their objects.
set(core_sources
  base/chart.cc
  base/gauss.cc
  base/options_check.cc
  base/vector_instructions.cc
  polynomial/common_zeros.cc
  polynomial/control_net.cc
  polynomial/element_basis.cc
  polynomial/hull.cc
  polynomial/modes.cc
  polynomial/polynomial.cc
  polynomial/roots.cc
  polynomial/sign.cc
  polynomial/simplex_interpolation.cc
  polynomial/simplex_net.cc
  polynomial/singularity.cc
  level_set/alignment.cc
  level_set/field.cc
  level_set/fit.cc
  level_set/function_interpolator.cc
  level_set/function_samples.cc
  level_set/kink_search.cc
  level_set/nodal_values.cc
  level_set/simplex_fit.cc
  level_set/simplex_part.cc
  level_set/simplex_samples.cc
  region/region.cc
  region/region_logic.cc
  expression/builder.cc
  expression/elementary.cc
  expression/enclosure.cc
  expression/evaluation.cc
  expression/parser.cc
  expression/plain_text.cc
  expression/vocabulary.cc
  shape/branch_logic.cc
  shape/branches.cc
  shape/circuit.cc
  shape/circuit_index.cc
  shape/expansion.cc
  shape/primitives.cc
  shape/pruning.cc
  shape/rewriting.cc
  shape/shape_fit.cc
  shape/shape_tree.cc
  mapping/frame.cc
  mapping/nested_mapping.cc
  mapping/point_evaluator.cc
  transform/column_geometry.cc
  transform/columns.cc
  transform/grid_transform.cc
  graph/graph.cc
  graph/rough_graph.cc
  graph/simplex_graph.cc
  graph/trace_bounds.cc
  graph/walls.cc
  tessellation/branch_tiles.cc
  tessellation/composition.cc
  tessellation/edge_roots.cc
  tessellation/interval_split.cc
  tessellation/oblique_tiles.cc
  tessellation/pair_split.cc
  tessellation/sheet_samples.cc
  tessellation/steepness.cc
  tessellation/tessellate.cc
  subdivision/box_solver.cc
  subdivision/box_tree.cc
  subdivision/box_walk.cc
  subdivision/grading.cc
  subdivision/noise_effect.cc
  subdivision/sign_classifier.cc
  subdivision/simplex_plan.cc
  subdivision/subdivision.cc
  subdivision/trial_rule.cc
  subdivision/zero_planes.cc
  quadrature/cell_quadrature.cc
  quadrature/chart_rules.cc
  quadrature/compression.cc
  quadrature/moments.cc
  quadrature/panel.cc
  quadrature/rule.cc
  quadrature/threshold_scheme.cc
  quadrature/tolerance_scheme.cc
  mesh/cell_classifier.cc
  fe/simplex_basis.cc
  fe/tensor_product.cc
  evaluation/node_batches.cc
  evaluation/sum_factorization.cc
  solver/dense_algebra.cc
  solver/face_operator.cc
  solver/sparse_rows.cc
)

# The files that include deal.II.
set(deal_ii_sources
  cell/cell_mappings.cc
  cell/mesh_cell.cc
  cell/vector_entries.cc
  mesh/intersection_quadrature.cc
  mesh/level_sets.cc
  mesh/mapping_factory.cc
  mesh/mesh_classifier.cc
  mesh/quadrature_generator.cc
  mesh/rule_source.cc
  mesh/shape.cc
  fe/face_coordinates.cc
  fe/face_pairing.cc
  fe/fe_values.cc
  fe/region_values.cc
  fe/values_cache.cc
  fe/values_evaluator.cc
  evaluation/fe_evaluation.cc
  evaluation/quadrature_store.cc
  solver/cut_space.cc
  solver/dof_exchange.cc
  solver/ghost_penalty.cc
  solver/space_transfer.cc
  non_matching/classifier.cc
  non_matching/generators.cc
  non_matching/interface_values.cc
  non_matching/values.cc
  output/vtu_writer.cc
)

function(cutmap_add_core target)
  add_library(${target} OBJECT ${core_sources} ${CUTMAP_EMPTY_SOURCE})
  cutmap_set_flags(${target})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/include .)
  target_link_libraries(${target} PRIVATE Eigen3::Eigen)
  # Boost may be the copy that deal.II bundles.
  target_include_directories(${target} SYSTEM PUBLIC ${DEAL_II_INCLUDE_DIRS})
endfunction()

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

foreach(flavor IN LISTS CUTMAP_DEAL_II_FLAVORS)
  set(target cutmap_${flavor})
  add_library(${target} SHARED ${deal_ii_sources} $<TARGET_OBJECTS:cutmap_core>)
  add_library(CutMap::${target} ALIAS ${target})
  cutmap_use_flavor(${target} ${flavor})
  target_compile_options(${target} PRIVATE ${inlining_flags})
  target_include_directories(${target}
    PUBLIC
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE .)
  target_link_libraries(${target}
    PUBLIC CutMap::deal_ii_${flavor}
    PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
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

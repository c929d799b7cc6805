# The method itself. These files do not include deal.II, so both flavors share their objects.
set(core_sources
  fe/tensor_product.cc
  level_set/alignment.cc
  level_set/common_zeros.cc
  level_set/control_net.cc
  level_set/element_basis.cc
  level_set/field.cc
  level_set/fit.cc
  level_set/function_interpolator.cc
  level_set/function_samples.cc
  level_set/hull.cc
  level_set/kink_search.cc
  level_set/modes.cc
  level_set/nodal_values.cc
  level_set/polynomial.cc
  level_set/roots.cc
  level_set/sign_classifier.cc
  level_set/singularity.cc
  level_set/vector_instructions.cc
  mapping/box_solver.cc
  mapping/box_tree.cc
  mapping/column_geometry.cc
  mapping/columns.cc
  mapping/composition.cc
  mapping/decomposition.cc
  mapping/edge_roots.cc
  mapping/frame.cc
  mapping/gauss.cc
  mapping/grading.cc
  mapping/graph.cc
  mapping/grid_transform.cc
  mapping/interval_split.cc
  mapping/nested_mapping.cc
  mapping/noise_effect.cc
  mapping/options_check.cc
  mapping/pair_split.cc
  mapping/probe.cc
  mapping/region.cc
  mapping/region_logic.cc
  mapping/rough_graph.cc
  mapping/sheet_samples.cc
  mapping/steepness.cc
  mapping/tessellate.cc
  mapping/trace_bounds.cc
  mapping/trial_rule.cc
  mapping/walls.cc
  mapping/zero_planes.cc
  mesh/cell_classifier.cc
  quadrature/cell_quadrature.cc
  quadrature/compression.cc
  quadrature/element.cc
  quadrature/moments.cc
  quadrature/rule.cc
  quadrature/threshold_scheme.cc
  quadrature/tolerance_scheme.cc
)

# The files that include deal.II.
set(deal_ii_sources
  fe/face_coordinates.cc
  fe/face_pairing.cc
  fe/fe_values.cc
  fe/region_values.cc
  fe/values_cache.cc
  fe/values_evaluator.cc
  mesh/intersection_quadrature.cc
  mesh/level_sets.cc
  mesh/mapping_factory.cc
  mesh/mesh_cell.cc
  mesh/mesh_classifier.cc
  mesh/quadrature_generator.cc
  mesh/quadrature_store.cc
  mesh/rule_source.cc
  mesh/vector_entries.cc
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

if(CUTMAP_BUILD_TESTS)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  cutmap_add_core(cutmap_core_sanitized)
  target_compile_options(cutmap_core_sanitized PUBLIC ${sanitizers} -Og -g1 -UNDEBUG
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  target_link_options(cutmap_core_sanitized PUBLIC ${sanitizers})
  set_target_properties(cutmap_core_sanitized PROPERTIES
    EXCLUDE_FROM_ALL ON EXPORT_COMPILE_COMMANDS OFF)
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
    SOVERSION ${PROJECT_VERSION_MAJOR}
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

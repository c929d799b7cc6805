find_package(Boost CONFIG REQUIRED COMPONENTS program_options)

# These files use little of deal.II, and Boost's definitions would rule out the precompiled header.
add_library(cutmap_text OBJECT
  arguments.cc cell_loop.cc files.cc main.cc region_reader.cc report.cc settings.cc text.cc)
cutmap_set_flags(cutmap_text)
cutmap_join_sources(cutmap_text "cc$")
target_compile_options(cutmap_text PRIVATE -O1)
target_compile_definitions(cutmap_text PRIVATE CUTMAP_PROGRAM_VERSION="${PROJECT_VERSION}")
# The options are read with the library's own scanner.
target_include_directories(cutmap_text PUBLIC ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(cutmap_text PRIVATE cutmap_${CUTMAP_FLAVOR} Boost::program_options)

cutmap_add_program(cutmap integration.cc)
target_link_libraries(cutmap PRIVATE cutmap_text)

# Install rules, the CMake package and the Debian package.

include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/CutMap)
list(TRANSFORM CUTMAP_DEAL_II_FLAVORS PREPEND cutmap_ OUTPUT_VARIABLE libraries)

# A build of the demo or of the quick tests has one flavor alone, or an older build of the other.
add_custom_target(cutmap_installed)
add_dependencies(cutmap_installed ${libraries})
install(CODE "execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND \"${CMAKE_COMMAND}\"
  --build \"${CMAKE_BINARY_DIR}\" --config \"$<CONFIG>\" --target cutmap_installed)")

install(TARGETS cutmap_interface ${libraries} EXPORT CutMapTargets)
install(EXPORT CutMapTargets NAMESPACE CutMap:: DESTINATION ${package_directory})
install(DIRECTORY include/cutmap ${PROJECT_BINARY_DIR}/include/cutmap TYPE INCLUDE)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/cutmap)

if(TARGET cutmap)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(cutmap PROPERTIES
    INSTALL_RPATH $ORIGIN/${bin_to_lib} INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS cutmap)
  add_dependencies(cutmap_installed cutmap)
endif()

configure_package_config_file(cmake/CutMapConfig.cmake.in package/CutMapConfig.cmake
  INSTALL_DESTINATION ${package_directory})
write_basic_package_version_file(package/CutMapConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(FILES
  ${PROJECT_BINARY_DIR}/package/CutMapConfig.cmake
  ${PROJECT_BINARY_DIR}/package/CutMapConfigVersion.cmake
  cmake/deal_ii_flavors.cmake
  DESTINATION ${package_directory})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME cutmap)
  set(CPACK_PACKAGE_CONTACT "The CutMap developers")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "The library for Debug and Release builds, its headers and CMake package, and the program.")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS libdeal.ii-dev)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  include(CPack)
endif()

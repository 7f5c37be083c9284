# What `cmake --install`, `cpack` and a wheel with the program deliver.

include(CMakePackageConfigHelpers)

if(SKBUILD)
  set(CMAKE_INSTALL_DATADIR ${SKBUILD_DATA_DIR}/share)
endif()
install(DIRECTORY jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/hjmad USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE PATTERN *.so EXCLUDE)
install(FILES drivers/cli/completion.bash RENAME hjmad
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

if(SKBUILD)
  install(TARGETS hjmad_cli DESTINATION hjmad/bin)
  # Not an entry point: the module alone would have that too, and hide an installed program.
  install(PROGRAMS drivers/wheel/start.py RENAME hjmad DESTINATION ${SKBUILD_SCRIPTS_DIR})
  install(FILES src/hjmad/plugin.h DESTINATION ${SKBUILD_DATA_DIR}/include/hjmad)
  set_target_properties(hjmad PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

install(TARGETS hjmad_cli)
install(TARGETS hjmad hjmad_plugin_header EXPORT hjmadTargets)

foreach(header IN ITEMS
    minimize.h plugin.h method/options.h problem/best.h problem/constraint.h problem/convergence.h
    problem/errors.h
    problem/expression.h problem/fit.h problem/goal.h problem/outputs.h problem/parameter.h
    problem/piecewise_linear.h problem/posterior.h problem/response.h problem/sample.h
    problem/sample_table.h problem/space.h problem/stop_rules.h problem/uncertainty.h)
  get_filename_component(folder hjmad/${header} DIRECTORY)
  install(FILES src/hjmad/${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/${folder})
endforeach()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/hjmad)
write_basic_package_version_file(hjmadConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT hjmadTargets NAMESPACE hjmad:: DESTINATION ${package_folder})
install(FILES drivers/cmake/hjmadConfig.cmake ${PROJECT_BINARY_DIR}/hjmadConfigVersion.cmake
        DESTINATION ${package_folder})

install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "hjmad maintainers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Finds the best parameters of a simulator across MPI ranks, and resumes after any kill.")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenmpi-dev, slurm-client, ngspice, calculix-ccx, python3")
include(CPack)

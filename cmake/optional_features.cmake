# Says which parts are left out because deal.II lacks a feature.

message(STATUS "CutMap uses deal.II ${DEAL_II_VERSION} (${DEAL_II_BUILD_TYPE}) in ${DEAL_II_PATH}")

function(cutmap_report_feature feature parts)
  if(NOT DEAL_II_WITH_${feature})
    message(STATUS "deal.II has no ${feature}, so CutMap is built without ${parts}")
  endif()
endfunction()

cutmap_report_feature(MPI "the tests on several ranks, and step-4")
cutmap_report_feature(P4EST "the tests on distributed meshes, and step-4")
cutmap_report_feature(PETSC "level sets in PETSc vectors")
cutmap_report_feature(TRILINOS "level sets in Trilinos vectors, and step-4")
cutmap_report_feature(MUPARSER "the test of formulas against FunctionParser")

# Says which parts are left out because deal.II lacks a feature.

message(STATUS "CutMap uses deal.II ${DEAL_II_VERSION} (${DEAL_II_BUILD_TYPE}) in ${DEAL_II_PATH}")

function(cutmap_report_feature feature parts)
  if(NOT DEAL_II_WITH_${feature})
    message(STATUS "deal.II has no ${feature}, so CutMap is built without ${parts}")
  endif()
endfunction()

cutmap_report_feature(MPI "the tests on several ranks, step-4 and step-7")
cutmap_report_feature(P4EST "the tests on distributed meshes, step-4 and step-7")
cutmap_report_feature(PETSC "level sets in PETSc vectors")
cutmap_report_feature(TRILINOS "level sets in Trilinos vectors, step-4 and step-7")
cutmap_report_feature(UMFPACK "step-6")
cutmap_report_feature(MUPARSER "the test of formulas against FunctionParser")

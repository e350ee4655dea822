set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

add_library(addon SHARED ${CMAKE_CURRENT_LIST_DIR}/mpi_transport.cpp ${CMAKE_JS_SRC})
set_target_properties(addon PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(addon SYSTEM PRIVATE ${CMAKE_JS_INC})
target_link_libraries(addon PRIVATE MPI::MPI_CXX ${CMAKE_JS_LIB})

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core MODULE NO_EXTRAS arguments.cpp engines.cpp implied_vol.cpp model.cpp module.cpp
                    term_structures.cpp)
target_link_libraries(_core PRIVATE merton76::merton76)
set_target_properties(_core PROPERTIES INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>/lib")
install(TARGETS _core LIBRARY DESTINATION .)

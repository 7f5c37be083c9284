find_package(nlohmann_json 3.9 REQUIRED)

hjmad_layer(report
  SOURCES
    csv.cpp
    csv_import.cpp
    design.cpp
    export.cpp
    failures.cpp
    import.cpp
    intake.cpp
    run_view.cpp
    sheet.cpp
    status_json.cpp
    summary.cpp
    wording.cpp
    worker_use.cpp
  PUBLIC hjmad::job hjmad::store
  PRIVATE nlohmann_json::nlohmann_json)

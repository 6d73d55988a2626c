rule prepare:
    input:
        files=as_typed(paths(study_sources(config))),
    output:
        study=directory(result(layout.STUDY)),
    log:
        LOGS / "prepare.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=minutes,
    params:
        settings=study_settings,
        code=TESTING_CODE,
    script:
        "../../scripts/prepare.py"

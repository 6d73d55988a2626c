rule combine:
    input:
        study=result(layout.STUDY),
        evidence=result(layout.EVIDENCE),
    output:
        table=result(layout.OVERLAP_TABLE),
        facts=result(layout.OVERLAP_FACTS),
    log:
        result("logs/combine/{overlap}/{combiner}.log"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=minutes,
    params:
        analysis=analysis_settings,
        code=combiner_code,
    script:
        "../../scripts/combine.py"


rule summary:
    input:
        facts=for_analyses(layout.OVERLAP_FACTS),
    output:
        table=report(
            result("summary.tsv"),
            caption="../report/summary.rst",
            category="Results",
        ),
    log:
        LOGS / "summary.log",
    localrule: True
    conda:
        "../../envs/python.yaml"
    params:
        order=for_analyses(layout.OVERLAP_TABLE),
    script:
        "../../scripts/summary.py"

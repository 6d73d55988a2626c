rule report:
    input:
        study=result(layout.STUDY),
        evidence=result(layout.EVIDENCE),
        tables=[result("contrasts.tsv"), result("differential"), result("summary.tsv")],
        overlaps=for_analyses(layout.OVERLAP_TABLE) + for_analyses(layout.OVERLAP_FACTS),
        gene_lists=for_analyses(layout.GENE_LISTS),
        enrichment=for_analyses(layout.ENRICHMENT_TABLE),
        collections=expand(result(layout.ENRICHMENT_FACTS), overlap=OVERLAPS),
        plan=[result(layout.PLAN_TABLE), result(layout.PLAN_FACTS)] if "power" in config else [],
    output:
        page=result("report.html"),
        workbook=result("results.xlsx"),
        figures=directory(result("figures")),
        provenance=result("provenance.json"),
    log:
        LOGS / "report.log",
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=minutes,
    params:
        settings=as_typed(settings),
        code=ALL_CODE,
    script:
        "../../scripts/report.py"

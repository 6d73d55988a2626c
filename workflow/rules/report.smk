from snakemake import __version__ as SNAKEMAKE_VERSION
from snakemake.settings.types import DeploymentMethod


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
        page=report(result("report.html"), caption="../report/page.rst", category="Results"),
        workbook=report(
            result("results.xlsx"),
            caption="../report/workbook.rst",
            category="Results",
        ),
        figures=report(
            directory(result("figures")),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="Figures",
        ),
        provenance=report(
            result("provenance.json"),
            caption="../report/provenance.rst",
            category="Results",
        ),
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
        snakemake=SNAKEMAKE_VERSION,
        conda=DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method,
    script:
        "../../scripts/report.py"

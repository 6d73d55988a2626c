from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        TARGETS,
    localrule: True


include: "workflow/rules/download.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/differential.smk"
include: "workflow/rules/combine.smk"
include: "workflow/rules/gene_lists.smk"
include: "workflow/rules/enrichment.smk"
include: "workflow/rules/plan.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/papers.smk"


onstart:
    claim_folders()
    announce_start()


onsuccess:
    announce_report()


onerror:
    repeat_errors()

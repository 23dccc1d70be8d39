"""The rival methods. To add one, write its `solve` function and list it here."""

from ds2cf.baselines import classic, dscf_net, dsnmf, practical, rs2acf, srmcf
from ds2cf.baselines.interface import Baseline

BASELINES = {
    "nmf": Baseline("NMF", classic.nmf),
    "cf": Baseline("CF", classic.cf),
    "mnmf": Baseline("MNMF", classic.mnmf, deep=True),
    "mcf": Baseline("MCF", classic.mcf, deep=True),
    "gmcf": Baseline("GMCF", classic.gmcf, {"alpha": 1}, deep=True, from_abstract=True),
    "dsnmf": Baseline("DSNMF", dsnmf.dsnmf, deep=True),
    "dscf-net": Baseline("DSCF-Net", dscf_net.dscf_net, {"alpha": 0.01, "beta": 0.5}, deep=True, from_abstract=True),
    "dnmf": Baseline("DNMF", classic.dnmf, {"alpha": 1, "beta": 0.1}),
    "gcf": Baseline("GCF", classic.gcf, {"alpha": 1, "beta": 0.1}),
    "srmcf": Baseline("SRMCF", srmcf.srmcf, {"alpha": 1, "beta": 1}),
    "semignmf": Baseline("SemiGNMF", classic.semignmf, {"alpha": 100}),
    "cnmf": Baseline("CNMF", classic.cnmf),
    "ccf": Baseline("CCF", classic.ccf),
    "rs2acf": Baseline("RS²ACF", rs2acf.rs2acf, {"alpha": 1, "beta": 1, "gamma": 10}, from_abstract=True),
    "kmeans": Baseline("K-means", practical.kmeans),
    "svc": Baseline("SVC", practical.svc),
    "logistic-regression": Baseline("Logistic regression", practical.logistic_regression),
    "label-spreading": Baseline("LabelSpreading", practical.label_spreading),
}

import numpy as np
import pytest

from scenes import band_names, read, refused


def test_every_algorithm_has_help_tags_an_icon_and_few_required_inputs(plugin):
    for algorithm in plugin.provider.algorithms():
        assert algorithm.shortHelpString(), algorithm.id()
        assert not algorithm.icon().isNull()
        # QGIS itself makes a model's outputs and its switch for logging.
        ours = [p for p in algorithm.parameterDefinitions() if ":" not in p.name() and p.name() != "VERBOSE_LOG"]
        assert all(p.help() for p in ours), algorithm.id()
        if hasattr(algorithm, "PARAMETERS"):
            assert len(algorithm.tags()) > 2
            assert len(algorithm.parameterDefinitions()) == len(algorithm.PARAMETERS)
            required = [p for p in algorithm.PARAMETERS if not p.optional and p.default is None]
            assert len(required) <= 4
            assert not any(p.advanced for p in required)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"TARGET_REGIONS": "regions.gpkg"}, "not both"),
        ({"NOISE": 3}, "'Dark image' needs 'Dark image' .DARK_IMAGE."),
        ({"PRESENCE_THRESHOLD": 150}, "from 0 to 100"),
        ({"COVER_FIELD": ""}, "'Cover field' .COVER_FIELD. is needed"),
    ],
)
def test_checks_before_the_run(run, change, message):
    with refused(f"Unable to execute.*{message}"):
        run(
            "maptarget",
            **{"INPUT": "a.tif", "TARGET_SPECTRA": "t.csv", "PLOTS": "p.gpkg", "COVER_FIELD": "cover", "OUTPUT": ".tif"}
            | change,
        )


def test_results_load_named_grouped_and_styled(run, sample):
    from qgis.core import QgsProject

    outputs = dict.fromkeys(["OUTPUT", "COVER", "SCORES"], "TEMPORARY_OUTPUT") | {"PLOTS_OUT": "memory:"}
    run(
        "maptarget",
        INPUT=sample["image"],
        TARGET_SPECTRA=sample["target"],
        PLOTS=sample["plots"],
        COVER_FIELD="cover",
        TUNE=False,
        LEARNERS=[2],
        load=True,
        **outputs,
    )
    (group,) = QgsProject.instance().layerTreeRoot().children()
    assert group.name() == "Map of weed"
    assert [(node.name(), node.layer().renderer().type(), node.isVisible()) for node in group.children()] == [
        ("Tested plots", "categorizedSymbol", True),
        ("Target map", "paletted", True),
        ("Cover (%)", "singlebandpseudocolor", False),
        ("MF and infeasibility", "singlebandpseudocolor", False),
    ]


def test_every_other_kind_of_layer_gets_its_style(run, sample):
    from qgis.core import QgsApplication, QgsProject

    errors, temporary = [], "TEMPORARY_OUTPUT"
    QgsApplication.messageLog().messageReceived.connect(lambda text, *_: "Traceback" in text and errors.append(text))
    made = run("sampledata", OUTPUT=temporary, load=True)
    run("noiseregion", INPUT=made.IMAGE, OUTPUT=temporary, load=True)
    run("mnf", INPUT=made.IMAGE, OUTPUT=temporary, load=True)
    run("designplots", INPUT=sample["scores"], OUTPUT=temporary, load=True)
    unmixed = run(
        "unmix", INPUT=made.IMAGE, TARGET_SPECTRA=made.ENDMEMBERS, OUTPUT=temporary, RESIDUAL=temporary, load=True
    )
    run("assessabundance", INPUT=unmixed.OUTPUT, REFERENCE=made.ABUNDANCES, DIFFERENCE=temporary, load=True)
    renderers = {layer.name(): layer.renderer() for layer in QgsProject.instance().mapLayers().values()}
    assert not errors
    assert [band_names(made.IMAGE)[band - 1] for band in renderers["Sample image"].usesBands()] == [
        "648 nm",
        "563 nm",
        "478 nm",
    ]
    assert renderers["Plots to visit"].type() == "singleSymbol", "colours would tell a crew what the map expects"
    assert renderers["Difference"].classificationMin() == -renderers["Difference"].classificationMax() < 0
    assert (renderers["MNF components"].type(), renderers["Sample plots"].type()) == (
        "multibandcolor",
        "graduatedSymbol",
    )


def run_model(plugin, name, tmp_path, **inputs):
    """The model's outputs by their labels."""
    import processing

    model = plugin.provider.algorithm(name)
    assert model.validate() == (True, [])
    outputs = {
        d.name(): str(tmp_path / f"{i}.{d.defaultFileExtension()}")
        for i, d in enumerate(model.destinationParameterDefinitions())
    }
    processing.run(model.id(), inputs | outputs)
    return {model.parameterDefinition(key).description(): path for key, path in outputs.items()}


def text(path):
    with open(path, encoding="utf-8") as file:
        return file.read()


@pytest.mark.parametrize(
    ("name", "more", "least"),
    [("MTMF to a detection limit", {}, 0.95), ("MNF and SAM to a detection limit", {"ANGLE": 0.8}, 0.93)],
)
def test_the_detection_models(plugin, sample, tmp_path, name, more, least):
    made = run_model(
        plugin,
        name,
        tmp_path,
        INPUT=sample["image"],
        TARGET_SPECTRA=sample["target"],
        PLOTS=sample["plots"],
        COVER_FIELD="cover",
        **more,
    )
    assert np.mean(read(made["Target map"])[..., 0] == (read(sample["abundances"])[..., 5] >= 0.05)) > least
    assert "plots that have the target" in text(made["Detection limit report"])


def test_the_classifier_model(plugin, sample, tmp_path):
    from osgeo import gdal

    gdal.Translate(str(tmp_path / "few_bands.tif"), sample["image"], bandList=list(range(1, 55, 3)))
    made = run_model(
        plugin,
        "Classifiers on all bands and on MNF",
        tmp_path,
        INPUT=str(tmp_path / "few_bands.tif"),
        TRAINING=sample["training"],
        CLASS_FIELD="class",
    )
    assert np.mean(read(made["Best map on MNF"])[read(sample["abundances"])[..., 5] > 0.7] == 7) > 0.9
    assert "McNemar" in text(made["Report on all bands"])


def test_the_reference_data_model(plugin, sample, tmp_path):
    from osgeo import gdal

    gdal.Translate(str(tmp_path / "coarse.tif"), sample["image"], width=25, height=25, resampleAlg="average")
    made = run_model(
        plugin,
        "AMRD and its assessment",
        tmp_path,
        FINE=sample["image"],
        COARSE=str(tmp_path / "coarse.tif"),
        ENDMEMBERS=sample["endmembers"],
    )
    np.testing.assert_allclose(read(made["Reference abundances"]).sum(axis=2), 1, atol=1e-5)
    assert "Over 625 pixels and 6 classes, the RMSE is 0.0" in text(made["Assessment report"])


def test_a_number_output_feeds_a_later_step(plugin, sample, tmp_path):
    import processing
    from qgis.core import (
        QgsProcessingModelAlgorithm,
        QgsProcessingModelChildAlgorithm,
    )
    from qgis.core import QgsProcessingModelChildParameterSource as Source

    model = QgsProcessingModelAlgorithm()
    steps = {
        "mnf": {"INPUT": sample["image"], "COMPONENTS": 4},
        "mtmf": {
            "INPUT": sample["image"],
            "TARGET_SPECTRA": sample["target"],
            "COMPONENTS": None,
            "SUMMARY": str(tmp_path / "s.json"),
        },
    }
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"mtmf:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            child.addParameterSources(
                key, [Source.fromStaticValue(value) if value else Source.fromChildOutput("mnf", "COMPONENTS_KEPT")]
            )
        model.addChildAlgorithm(child)
    assert '"components_kept": 4' in text(processing.run(model, {})["CHILD_RESULTS"]["mtmf"]["SUMMARY"])

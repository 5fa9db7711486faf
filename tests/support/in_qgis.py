"""Open results in real QGIS and print what it makes of them: PROJECT GEOPACKAGE PICTURE [THEME...].

This runs under the Python that QGIS came with, which has none of this project's packages.
"""

import json
import sys
from collections import Counter
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def drawn(layer):
    """How many features each entry of the legend draws."""
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    context.expressionContext().appendScopes(
        core.QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    )
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    counts = Counter()
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        counts.update(
            labels[key] for key in renderer.legendKeysForFeature(feature, context) if key in labels
        )
    renderer.stopRender(context)
    return counts


def tip(layer):
    context = core.QgsExpressionContext(
        core.QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    )
    context.setFeature(next(layer.getFeatures(), core.QgsFeature()))
    return core.QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)


def dragged_in(path):
    found = {}
    for details in core.QgsProviderRegistry.instance().querySublayers(path):
        layer = core.QgsVectorLayer(details.uri(), details.name(), "ogr")
        if layer.isSpatial():
            count, _, names, *_ = layer.listStylesInDatabase()
            found[details.name()] = {
                "drawn": drawn(layer),
                "aliases": layer.attributeAliases(),
                "tip": tip(layer),
                "styles": names[:count],
                "zoomed_in_only": layer.hasScaleBasedVisibility(),
                "labelled": layer.labelsEnabled(),
                "in_extent": len(list(layer.getFeatures(layer.extent().buffered(1)))),
            }
    return found


def labelled(layer):
    """The text of each feature's label."""
    expression = core.QgsExpression(layer.labeling().settings().fieldName)
    context, texts = layer.createExpressionContext(), []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        texts.append(expression.evaluate(context))
    return texts


def described(node):
    layer = node.layer()
    about = {"valid": layer.isValid() and layer.crs().isValid(), "shown": node.isVisible()}
    about["renderer"] = layer.renderer().type()
    if node.name() in ("Structures", "Impact areas"):
        manager = layer.styleManager()
        first = manager.currentStyle()
        for style in [*manager.styles(), first]:
            manager.setCurrentStyle(style)
            about[style] = drawn(layer)
            if layer.labeling():
                about[f"{style} labels"] = labelled(layer)
    return about


def played(project, theme, folder):
    """Step through a map theme as the temporal controller does, with the project's own settings.

    For each frame, this gives its start and how many pixels have each colour.
    """
    root, times = project.layerTreeRoot(), project.timeSettings()
    project.mapThemeCollection().applyTheme(theme, root, core.QgsLayerTreeModel(root))
    controller = core.QgsTemporalNavigationObject()
    controller.setTemporalExtents(times.temporalRange())
    controller.setFrameDuration(core.QgsInterval(times.timeStep(), times.timeStepUnit()))
    frames = {}
    for number in range(controller.totalFrameCount()):
        span = controller.dateTimeRangeForFrameNumber(number)
        colours = render(project, f"{folder}/frame_{number:03}.png", span, width=400)
        frames[span.begin().toString("yyyy-MM-dd HH:mm:ss")] = colours
    shown = [(node.parent().name(), node.name()) for node in root.findLayers() if node.isVisible()]
    return {"shown": shown, "frames": frames}


def render(project, picture, span=None, width=1600):
    view, settings = project.viewSettings().defaultViewExtent(), core.QgsMapSettings()
    settings.setLayers(
        [node.layer() for node in project.layerTreeRoot().findLayers() if node.isVisible()]
    )
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(width, round(width * view.height() / view.width())))
    if span is not None:
        settings.setIsTemporal(True)
        settings.setTemporalRange(span)
    settings.setExtent(view)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    image.save(picture)
    points = ((x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2))
    return Counter(image.pixelColor(*point).name() for point in points)


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    found = {"layers": dragged_in(sys.argv[2])}
    project = core.QgsProject.instance()
    if project.read(sys.argv[1]):
        found["colours"] = render(project, sys.argv[3])
        found["groups"] = {
            group.name(): {node.name(): described(node) for node in group.findLayers()}
            for group in project.layerTreeRoot().findGroups()
        }
        found["themes"] = project.mapThemeCollection().mapThemes()
        for theme in sys.argv[4:]:
            found[theme] = played(project, theme, Path(sys.argv[3]).parent)
    print(json.dumps(found), flush=True)
    project.clear()

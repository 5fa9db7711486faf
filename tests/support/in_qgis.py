"""Open results in real QGIS and print what it makes of them: PROJECT GEOPACKAGE PICTURE.

This runs under the Python that QGIS came with, which has none of this project's packages.
"""

import json
import sys
from collections import Counter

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
    context.setFeature(next(layer.getFeatures()))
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


def described(node):
    layer = node.layer()
    about = {"valid": layer.isValid() and layer.crs().isValid(), "shown": node.isVisible()}
    about["renderer"] = layer.renderer().type()
    if node.name() == "Structures":
        manager = layer.styleManager()
        first = manager.currentStyle()
        for style in [*manager.styles(), first]:
            manager.setCurrentStyle(style)
            about[style] = drawn(layer)
    return about


def render(project, picture):
    view, settings = project.viewSettings().defaultViewExtent(), core.QgsMapSettings()
    settings.setLayers(
        [node.layer() for node in project.layerTreeRoot().findLayers() if node.isVisible()]
    )
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(1600, round(1600 * view.height() / view.width())))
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
    print(json.dumps(found), flush=True)
    project.clear()

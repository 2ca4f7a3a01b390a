using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Storage;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Outputs;

/// <summary>Draws a scene's frames from one camera. It is for one thread at a time.</summary>
internal sealed class Pictures
{
    private readonly PreviewRenderer renderer;
    private readonly SceneLook look;

    public Pictures(Scene scene, SceneLook look, Vector3d[] outline, bool isZUp)
    {
        var table = scene.Root["render"];
        var (width, height) = new OutputPlan(scene).PictureSize;
        var camera = CameraOf(table?["camera"], outline, isZUp ? new(0, 0, 1) : new(0, 1, 0), (double)width / height);
        var settings = new PreviewSettings(camera, width, height)
        {
            Bounds = table?["floor"]?.Flag == false || outline.Length == 0 ? null : Box.Around(outline),
        };
        if (table?["background"] is { } background)
            settings = settings with { Background = SceneLook.ColorOf(background) };
        (this.look, renderer) = (look, (table?["camera"] ?? table ?? scene.Root).Locate(() => new PreviewRenderer(settings)));
    }

    public void Write(Mesh mesh, MeshDetail? detail, Prop[] objects, Drafts drafts, string file)
    {
        renderer.Props = objects;
        var image = look.Compared is { } compared
            ? renderer.RenderSideBySide(mesh, detail, (look.ForCompared(), compared), (look.For(mesh), look.Shown))
            : renderer.Render(mesh, detail, look.For(mesh));
        drafts.Write(file, stream => PngWriter.Write(stream, image));
    }

    private static Camera CameraOf(SceneValue? table, Vector3d[] outline, Vector3d up, double aspect)
    {
        double angle = table?["field_of_view"]?.Number ?? Camera.DefaultFieldOfView;
        var framing = Camera.Framing(outline, up, aspect,
            table?["azimuth"]?.Number ?? Camera.DefaultAzimuth, table?["elevation"]?.Number ?? Camera.DefaultElevation, angle);
        var position = table?["position"]?.Vector;
        var target = table?["target"]?.Vector ?? (position is null ? framing.Target : Box.Around(outline).Center);
        double slope = Math.Tan(double.DegreesToRadians(angle / 2)) / (table?["zoom"]?.Number ?? 1);
        return new(position ?? framing.Position + target - framing.Target, target, up,
            2 * double.RadiansToDegrees(Math.Atan(slope)));
    }
}

using Crema.Formats.Export;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Storage;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Outputs;

/// <summary>Draws a scene's frames from one camera. It is for one thread at a time.</summary>
internal sealed class Pictures
{
    // Drops get this share of the shot's longest side to fall through, and a camera low enough to see them under it.
    private const double RoomToFall = 0.4, ElevationForDrops = 16;

    private readonly PreviewRenderer renderer;
    private readonly DropBalls balls;
    private readonly SceneLook look;

    public Pictures(Scene scene, SceneLook look, Vector3d[] outline, bool isZUp)
    {
        var table = scene.Root["render"];
        var plan = new OutputPlan(scene);
        var (width, height) = plan.PictureSize;
        Vector3d up = isZUp ? new(0, 0, 1) : new(0, 1, 0);
        if (plan.Drips)
        {
            var fall = up * (RoomToFall * Box.Around(outline).LongestSide);
            outline = [.. outline, .. outline.Select(point => point - fall)];
        }
        var camera = CameraOf(
            table?["camera"], outline, up, (double)width / height, plan.Drips ? ElevationForDrops : Camera.DefaultElevation);
        var settings = new PreviewSettings(camera, width, height)
        {
            Bounds = table?["floor"]?.Flag == false || outline.Length == 0 ? null : Box.Around(outline),
        };
        if (table?["background"] is { } background)
            settings = settings with { Background = SceneLook.ColorOf(background) };
        (this.look, renderer) = (look, (table?["camera"] ?? table ?? scene.Root).Locate(() => new PreviewRenderer(settings)));
        balls = new(settings);
    }

    public void Write(Mesh mesh, MeshDetail? detail, Prop[] objects, DropSet? drops, Drafts drafts, string file)
    {
        renderer.Props = drops is { Count: > 0 } ? [.. objects, balls.Of(drops.PointsBeside(mesh), drops.Radii)] : objects;
        var image = look.Compared is { } compared
            ? renderer.RenderSideBySide(mesh, detail, (look.ForCompared(), compared), (look.For(mesh), look.Shown))
            : renderer.Render(mesh, detail, look.For(mesh));
        drafts.Write(file, stream => PngWriter.Write(stream, image));
    }

    private static Camera CameraOf(SceneValue? table, Vector3d[] outline, Vector3d up, double aspect, double elevation)
    {
        double angle = table?["field_of_view"]?.Number ?? Camera.DefaultFieldOfView;
        var framing = Camera.Framing(outline, up, aspect,
            table?["azimuth"]?.Number ?? Camera.DefaultAzimuth, table?["elevation"]?.Number ?? elevation, angle);
        var position = table?["position"]?.Vector;
        var target = table?["target"]?.Vector ?? (position is null ? framing.Target : Box.Around(outline).Center);
        double slope = Math.Tan(double.DegreesToRadians(angle / 2)) / (table?["zoom"]?.Number ?? 1);
        return new(position ?? framing.Position + target - framing.Target, target, up,
            2 * double.RadiansToDegrees(Math.Atan(slope)));
    }
}

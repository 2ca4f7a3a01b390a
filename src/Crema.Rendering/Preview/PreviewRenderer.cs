using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>
/// Draws shaded, anti-aliased pictures of meshes. It keeps its buffers from picture to picture, so use one for a whole
/// animation, from one thread at a time. The same mesh always gives the same bytes.
/// </summary>
public sealed class PreviewRenderer
{
    private const long MaxPixels = 8192 * 4320;

    private readonly ViewMesh viewMesh;
    private readonly VisibilityBuffer visible;
    private readonly AmbientOcclusion occlusion;
    private readonly FloorShadow? floor;
    private readonly PixelShader shader;
    private readonly Lettering lettering;
    private readonly Lazy<PixelFilter> filter;

    /// <summary>Prepares the buffers.</summary>
    /// <exception cref="InputException">The size or the camera is impossible.</exception>
    public PreviewRenderer(PreviewSettings settings)
    {
        var (camera, width, height) = settings;
        Image.CheckSize(width, height, "A preview");
        if ((long)width * height > MaxPixels)
            throw new InputException($"A preview of {width} by {height} has too many pixels. Keep it within 8192 by 4320.");
        var view = new View(camera, width, height);
        viewMesh = new(view);
        visible = new(view, viewMesh);
        occlusion = new(view, visible.Depth);
        floor = settings.Bounds is { IsEmpty: false } bounds ? new(view, camera.Up, bounds) : null;
        shader = new(view, viewMesh, visible, occlusion, new(camera), new(view, Srgb.ToLinear(settings.Background), floor));
        filter = new(() => new(view, viewMesh, visible));
        bool isLight = Vector3.Dot(settings.Background, new(0.21f, 0.72f, 0.07f)) > 0.65f;
        lettering = new(Math.Max(8, height / 50f), new(isLight ? 0.08f : 0.92f));
    }

    /// <summary>Draws a mesh, which may be open, unoriented or empty.</summary>
    /// <exception cref="InputException">The mesh lacks a field that the look needs.</exception>
    public Image Render(Mesh mesh, Look look, string? caption = null) => Render(mesh, detail: null, look, caption);

    /// <summary>Draws a mesh once in each look, from left to right, such as the raw input and then the result.</summary>
    /// <exception cref="InputException">The mesh lacks a field that a look needs.</exception>
    public Image RenderSideBySide(Mesh mesh, params ReadOnlySpan<(Look Look, string Caption)> panels) =>
        RenderSideBySide(mesh, detail: null, panels);

    /// <summary>What the next pictures show beside their mesh.</summary>
    internal Prop[] Props { get; set; } = [];

    internal Image Render(Mesh mesh, MeshDetail? detail, Look look, string? caption = null)
    {
        Prepare(mesh);
        return Shade(mesh, detail, look, caption);
    }

    internal Image RenderSideBySide(Mesh mesh, MeshDetail? detail, params ReadOnlySpan<(Look Look, string Caption)> panels)
    {
        ArgumentOutOfRangeException.ThrowIfZero(panels.Length);
        Prepare(mesh);
        Image? whole = null;
        for (int i = 0; i < panels.Length; i++)
        {
            var panel = Shade(mesh, detail, panels[i].Look, panels[i].Caption);
            whole ??= new(panels.Length * panel.Width, panel.Height);
            whole.Paste(panel, i * panel.Width, 0);
        }
        return whole!;
    }

    private void Prepare(Mesh mesh)
    {
        viewMesh.Load(Prop.Join(mesh, Props));
        visible.Rasterize();
        occlusion.Compute();
        floor?.Cast(viewMesh);
    }

    private Image Shade(Mesh mesh, MeshDetail? detail, Look look, string? caption)
    {
        var reader = detail?.Source is { } source ? new DetailFields(source) : null;
        var paint = Prop.Join(look.PaintFor(mesh, reader), look, mesh, Props);
        if (detail is not null && Props.Length > 0)
            detail = detail with { Places = [.. detail.Places, .. Props.SelectMany(prop => prop.Mesh.Positions)] };
        bool isFine = detail is not null && reader is not { Stride: 0 };
        var image = shader.Shade(paint, isFine ? filter.Value.ColorsOf(paint, reader, detail!.Places) : null);
        paint.Legend?.Draw(image, lettering);
        if (!string.IsNullOrEmpty(caption))
        {
            float margin = 2 * lettering.CapHeight;
            var heading = lettering with { CapHeight = 1.25f * lettering.CapHeight };
            heading.FittedTo(caption, Math.Max(1, image.Width - 2 * margin)).Draw(image, caption, margin, 1.5f * margin);
        }
        return image;
    }
}

using System.Text.Encodings.Web;
using System.Text.Json;

namespace Crema.Scenes.Keys;

/// <summary>The JSON Schema from which editors complete and check scenes.</summary>
internal static class SceneSchema
{
    public static string Text()
    {
        var schema = SceneKeys.Root.Schema();
        schema.Insert(0, "$schema", "http://json-schema.org/draft-07/schema#");
        schema.Insert(1, "title", "Crema scene");
        using var bytes = new MemoryStream();
        var encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping;
        var options = new JsonWriterOptions { Indented = true, NewLine = "\n", Encoder = encoder };
        using (var writer = new Utf8JsonWriter(bytes, options))
            schema.WriteTo(writer);
        return System.Text.Encoding.UTF8.GetString(bytes.ToArray()) + "\n";
    }
}

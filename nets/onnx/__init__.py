"""A fitted model as an ONNX file, which runs without Python."""

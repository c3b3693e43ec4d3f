"""The functions behind `import testbed`."""

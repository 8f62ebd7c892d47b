# ResNet-18 for the study's VGG-16.
extends: siddharth2020/driver-attention
pipeline: {embed: {backbone: resnet18.a1_in1k}}

# ResNet-18 for the study's VGG-16.
extends: siddharth2020/transfer
pipeline: {embed: {backbone: resnet18.a1_in1k}}
